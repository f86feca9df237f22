"""`vlasphere sample`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..support import positive, whole
from . import options
from .options import Number, given, option

if TYPE_CHECKING:
    from ..models import Advice, Model, Units

_NAMED_FLOWS = {0.5: "warm", 0.1: "cold"}


def sample_command(
    out: Annotated[Path, option("The file to write.", "FILE")],
    n: Annotated[float, Option("-n", "--number", help="Of particles.", metavar="N")] = 1e5,
    seed: Annotated[float, option("The same seed gives the same particles.", "N")] = 0,
    format_name: Annotated[
        str | None,
        Option("--format", help="hdf5, gadget, tipsy or text. [default: by the file's suffix]"),
    ] = None,
    quiet: Annotated[bool, Option("--quiet", help="Quasi-random, with less shot noise.")] = False,
    radius: Annotated[
        Number, option("The nominal radius in the file's units. [default: 2; 1 for other models]")
    ] = None,
    mass: Annotated[float, option("The total mass in the file's units.")] = 1,
    gravity: Annotated[float, option("G in the file's units.")] = 1,
    box: Annotated[Number, option("Put the sphere at the centre of a box of this side.")] = None,
    model: options.ModelName = "henon",
    parameter: options.Parameters = None,
    virial_ratio: options.VirialRatio = None,
    apodization: options.Apodization = None,
    slope: options.Slope = None,
    anisotropy: options.Anisotropy = None,
    r_max: options.LargestRadius = None,
    j_max: options.LargestJ = None,
) -> None:
    """Write initial conditions for an N-body code, and print the settings to give it.

    \b
    Example:
      vlasphere sample --virial-ratio 0.1 -n 1e5 --seed 1 --format hdf5 --out ics.hdf5
    """
    from ..formats import Start, format_of, write_initial
    from ..models import MOST_POINTS, Sampler, Units, advice_for, described, nominal_radius

    shape = {"apodization": apodization, "slope": slope, "anisotropy": anisotropy}
    sphere = options.chosen_model(model, parameter, virial_ratio=virial_ratio, **shape)
    n, seed = whole("n", n, 1, MOST_POINTS), whole("seed", seed, 0, 2**32 - 1)
    name, format_name = sphere.describe()["model"], format_of(out, format_name)
    units, advice = Units.of(name, radius, mass, gravity), advice_for(sphere, n)
    side, cuts = 0.0 if box is None else positive("box", box), given(j_max=j_max, r_max=r_max)
    scales = {"radius": units.length * nominal_radius(name), "gravity": units.gravity}
    record = described(sphere.describe(), {"n": n, "seed": seed, "quiet": quiet} | cuts | scales)
    chunks = Sampler(sphere, **cuts).particles(n, seed, quiet=quiet)
    particles = Start(n, chunks, mass, side, advice.softening * units.length, record)
    write_initial(out, format_name, particles, units)
    print(f"{out}: {n} particles of mass {mass / n:.10g}, from the seed {seed}.\n")
    print(_settings(advice, units, side))
    commands = _next_steps(sphere, cuts, advice, scales if units != Units() else {})
    print(f"{commands} --softening {advice.softening * units.length:.4g}\n\n{_quick_test(units)}")


def _quick_test(units: "Units") -> str:
    from ..models import EARLY_TIMES, FEW_PARTICLES

    times = " ".join(f"{time * units.time:.10g}" for time in EARLY_TIMES)
    return (
        "Include t = 0 among the snapshots. To find faults of a part in a thousand in seconds,\n"
        f"sample with -n {FEW_PARTICLES}, write the times {times}, and add --tolerance 0.001."
    )


def _settings(advice: "Advice", units: "Units", box: float) -> str:
    from ..models import LONGEST_STEP

    rows = {
        "G": f"{units.gravity:.10g}",
        "softening": f"{advice.softening * units.length:.4g}, Plummer-equivalent",
        "step": f"{advice.step * units.time:.10g} if constant; "
        f"at most {LONGEST_STEP * units.time:.10g} if adaptive",
        "output times": " ".join(f"{time * units.time:.10g}" for time in advice.times),
        "boundaries": f"open, in a box of {box:.10g}" if box else "open",
    }
    lines = (f"  {name:<14}{value}" for name, value in rows.items())
    return "\n".join(["Give your code, with no cosmology:", *lines, ""])


def _spelt(values: dict[str, float]) -> list[str]:
    return [f"--{name.replace('_', '-')} {value:.10g}" for name, value in values.items()]


def _next_steps(
    sphere: "Model", cuts: dict[str, Any], advice: "Advice", scales: dict[str, float]
) -> str:
    from ..models import Henon, recipe_of

    commands = []
    named = [name for ratio, name in _NAMED_FLOWS.items() if sphere == Henon(ratio) and not cuts]
    if not named:
        name, parameters = recipe_of(sphere)
        words = [shlex.join(["--parameter", f"{key}={value}"]) for key, value in parameters.items()]
        words += _spelt(cuts | {"t_end": advice.times[-1]})
        commands.append(["vlasphere flow --model", shlex.quote(name), *words, "--out flow"])
    flow = named or ["flow"]
    commands.append(["phasematch score", *flow, "SNAPSHOTS...", *_spelt(scales), "--out score"])
    return "\n  ".join(["Then:", *map(" ".join, commands)])

"""`vlasphere sample`."""

import math
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..support import log, positive, whole
from . import options
from .options import Number, given, option

if TYPE_CHECKING:
    from ..formats import Code
    from ..models import Advice, Model, Units

_NAMED_FLOWS = {0.5: "warm", 0.1: "cold"}
_CODES = "gadget2, gadget4, arepo, gizmo, swift, changa, pkdgrav3, falcon or rebound"
_SHORT_TOLERANCE = "--tolerance 0.001"


def sample_command(
    out: Annotated[Path, option("The file to write.", "FILE")],
    n: Annotated[float, Option("-n", "--number", help="Of particles.", metavar="N")] = 1e5,
    seed: Annotated[float, option("The same seed gives the same particles.", "N")] = 0,
    code_name: Annotated[
        str | None,
        Option(
            "--for",
            help=f"Suit the file to {_CODES}, and print a shell script that runs and scores it.",
            metavar="CODE",
        ),
    ] = None,
    short: Annotated[
        bool, Option("--short", help="Advise a short run, and a tolerance of a part in a thousand.")
    ] = False,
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
      vlasphere sample --for swift -n 4096 --short --out ics.hdf5 > test.sh
    """
    from ..formats import Start, code_named, fitted_advice, format_of, script_for, write_initial
    from ..models import (
        EARLY_TIMES,
        MOST_POINTS,
        Sampler,
        Units,
        advice_for,
        described,
        nominal_radius,
    )
    from ..models.advice import box_for

    shape = {"apodization": apodization, "slope": slope, "anisotropy": anisotropy}
    sphere = options.chosen_model(model, parameter, virial_ratio=virial_ratio, **shape)
    n, seed = whole("n", n, 1, MOST_POINTS), whole("seed", seed, 0, 2**32 - 1)
    name, code = sphere.describe()["model"], None if code_name is None else code_named(code_name)
    units, advice = Units.of(name, radius, mass, gravity), advice_for(sphere, n)
    advice = advice._replace(times=EARLY_TIMES) if short else advice
    if code:
        code.check(out, format_name, units, n)
        advice = fitted_advice(code, advice, units)
    format_name = code.format if code else format_of(out, format_name)
    side, cuts = 0.0 if box is None else positive("box", box), given(j_max=j_max, r_max=r_max)
    sampler = Sampler(sphere, **cuts)
    if code and code.needs_box:
        safe = units.length * box_for(sampler.particles(n, seed, quiet=quiet), advice)
        side = _box_that_holds(code, side, safe)
    scales = {"radius": units.length * nominal_radius(name), "gravity": units.gravity}
    record = described(sphere.describe(), {"n": n, "seed": seed, "quiet": quiet} | cuts | scales)
    softening = advice.softening * units.length * (code.length if code else 1)
    particles = Start(n, sampler.particles(n, seed, quiet=quiet), mass, side, softening, record)
    write_initial(out, format_name, particles, units)

    summary = f"{out}: {n} particles of mass {mass / n:.10g}, from the seed {seed}.\n"
    making, flow = _flow_of(sphere, cuts, advice)
    flags = [*_spelt(scales if units != Units() else {}), "--out score"]
    strict = [_SHORT_TOLERANCE] * short
    if code:
        script = script_for(code, out, particles, advice, units)
        score = " ".join([_score_of(code, flow, out, advice, units), *strict, *flags, "--check"])
        print(f"# {summary}{script}", *making, score, sep="\n")
        return
    score = " ".join([f"phasematch score {flow} SNAPSHOTS...", *flags])
    score = " ".join([score, f"--softening {softening:.4g}", *strict])
    print(summary, _settings(advice, units, side), sep="\n")
    print("Then:", *making, score, sep="\n  ")
    print("", _quick_test(units), "", _for_a_code(format_name, softening), sep="\n")


def _box_that_holds(code: "Code", asked: float, safe: float) -> float:
    if 0 < asked < safe:
        log.warning(
            "%s deletes particles that leave the box, and some may leave one of %g. "
            "Without --box, the side is %g.",
            *(code.title, asked, safe),
        )
    return asked or safe


def _score_of(code: "Code", flow: str, initial: Path, advice: "Advice", units: "Units") -> str:
    from ..formats import snapshots_of

    words = ["phasematch score", flow, *snapshots_of(code, initial), f"--kernel {code.kernel}"]
    words += _spelt({"softening": advice.softening * units.length})
    words += _spelt({"until": advice.times[-1] * units.time})
    if not code.states_times:
        words += ["--time", ",".join(f"{time * units.time:.10g}" for time in advice.times)]
    return " ".join(words)


def _for_a_code(format_name: str, softening: float) -> str:
    from ..formats import CODES

    offer = f"For a code's own parameters, add --for and one of\n{_CODES}."
    if format_name != "tipsy":
        return offer
    readers = (code for code in CODES.values() if code.format == format_name)
    needs = " and ".join(f"{code.title} needs {code.length * softening:.4g}" for code in readers)
    return f"The file's eps is the Plummer length, {softening:.4g}. {needs}.\n{offer}"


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


def _flow_of(sphere: "Model", cuts: dict[str, Any], advice: "Advice") -> tuple[list[str], str]:
    """The command that makes it, unless it comes with the package, and its name."""
    from ..models import Henon, recipe_of

    for ratio, name in _NAMED_FLOWS.items():
        if sphere == Henon(ratio) and not cuts:
            return [], name
    name, parameters = recipe_of(sphere)
    words = [shlex.join(["--parameter", f"{key}={value}"]) for key, value in parameters.items()]
    # A flow ends at a whole step of its own, which a code's last output need not.
    words += _spelt(cuts | {"t_end": math.ceil(advice.times[-1])})
    return [" ".join(["vlasphere flow --model", shlex.quote(name), *words, "--out flow"])], "flow"

"""The options of `vlasphere run`."""

import logging
import sys
import time
import traceback
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..support import InputError, Interrupted, RunError, log, whole
from .commands import new_app, plain_messages

app = new_app(
    "vlasphere",
    """Solve the Vlasov-Poisson equations in spherical symmetry.

    \b
    Example:
      vlasphere run --mesh 256 256 32 --dt 0.005 --t-end 10 --out warm
    """,
)


def _option(description: str, metavar: str = "X") -> Any:
    return Option(help=description, metavar=metavar)


# Whole numbers are read as floats too, so that 512.0 and 1e3 mean what they say.
Number = float | None


@app.command("run")
def run_command(
    out: Annotated[Path, _option("Folder for snapshots, diagnostics and the checkpoint.", "DIR")],
    mesh: Annotated[
        tuple[float, float, float], _option("Nodes in r and v, slices in j.", "NR NV NJ")
    ] = (1024, 1024, 32),
    dt: Annotated[float, _option("Time step.")] = 5e-4,
    t_end: Annotated[
        Number, _option("End time. [default: 100; 35 if the virial ratio is below 0.5]")
    ] = None,
    snapshot_times: Annotated[
        list[float] | None, _option("Multiples of dt. [default: the end]", "T...")
    ] = None,
    model: Annotated[
        str, _option("henon, powerlaw, plummer, hernquist, or your own FILE.py:Class.", "NAME")
    ] = "henon",
    parameter: Annotated[
        list[str] | None, _option("Any parameter of the model. Repeatable.", "NAME=VALUE")
    ] = None,
    virial_ratio: Annotated[Number, _option("2T/|W| before apodization. [default: 0.5]")] = None,
    apodization: Annotated[Number, _option("Width of the sphere's edge. [default: 0.5]")] = None,
    slope: Annotated[Number, _option("powerlaw: density falls as r^-slope. [default: 1]")] = None,
    anisotropy: Annotated[
        Number, _option("powerlaw: 2 T_radial / T_tangential. [default: 1]")
    ] = None,
    v_max: Annotated[Number, _option("[default: 2; 4 if the virial ratio is below 0.5]")] = None,
    r_min: Annotated[Number, _option("Radius of the central kernel. [default: 0.01]")] = None,
    r_max: Annotated[Number, _option("[default: 25; more for the equilibria]")] = None,
    j_max: Annotated[Number, _option("[default: 1.6; more for the equilibria]")] = None,
    kernel: Annotated[str, _option("Central kernel: delayed or reflective.", "NAME")] = "delayed",
    spline_order: Annotated[float, _option("3 or 5.", "N")] = 3,
    empty_threshold: Annotated[
        Number, _option("Fraction of max f that counts as empty; 0 keeps all. [default: 1e-9]")
    ] = None,
    diagnostics_every: Annotated[float, _option("Time between rows of diagnostics.csv.")] = 0.5,
    checkpoint_every: Annotated[
        float, _option("Wall-clock time between checkpoints.", "SECONDS")
    ] = 900,
    wall_time: Annotated[
        Number, _option("Checkpoint and exit with status 75 after this long.", "SECONDS")
    ] = None,
    threads: Annotated[
        Number, _option("For each rank. [default: share out the cores]", "N")
    ] = None,
    ranks: Annotated[Number, _option("Fail unless MPI starts this many ranks.", "N")] = None,
) -> None:
    """Run one simulation. Works under mpiexec. The same command again resumes it.

    \b
    Example:
      vlasphere run --virial-ratio 0.5 --mesh 256 256 32 --v-max 2 --dt 0.005 \\
          --t-end 10 --snapshot-times 4 10 --out warm
    """
    from ..compute import launched_world
    from ..mesh import Simulation, run
    from ..models import make_model, virial_ratio_of
    from ..phase_space import Mesh

    def given(**options: Any) -> dict[str, Any]:
        return {name: value for name, value in options.items() if value is not None}

    shape = given(
        virial_ratio=virial_ratio, apodization=apodization, slope=slope, anisotropy=anisotropy
    )
    for name, equals, value in (each.partition("=") for each in parameter or ()):
        if not equals or name in shape:
            raise InputError(f"--parameter {name}: give each parameter once, as in sigma=0.3.")
        shape[name] = value
    sphere = make_model(model, **shape)
    bounds = sphere.bounds._replace(**given(v_max=v_max, r_min=r_min, r_max=r_max, j_max=j_max))
    method = given(kernel=kernel.lower(), empty_threshold=empty_threshold, threads=threads)
    method["spline_order"] = whole("spline_order", spline_order, 3, 5)
    usual_end = 35 if (virial_ratio_of(sphere) or 0.5) < 0.5 else 100
    comm = launched_world(None if ranks is None else whole("ranks", ranks, 1, 2**30))
    if comm is not None and comm.rank > 0:
        log.setLevel(logging.ERROR)
    try:
        run(
            Simulation(sphere, Mesh(*mesh, *bounds), dt, comm=comm, **method),  # type: ignore[arg-type]
            out,
            t_end=usual_end if t_end is None else t_end,
            snapshot_times=snapshot_times or None,
            diagnostics_every=diagnostics_every,
            checkpoint_every=checkpoint_every,
            wall_time=wall_time,
        )
    except BaseException as error:
        if comm is not None and comm.size > 1 and not isinstance(error, Interrupted):
            _abort(comm, error)
        raise


def _abort(comm: Any, error: BaseException) -> None:
    """The other ranks would wait for this one for ever."""
    expected = isinstance(error, InputError | RunError | OSError)
    message = f"Error: {error}" if expected else traceback.format_exc()
    print(f"Rank {comm.rank}: {message}", file=sys.stderr, flush=True)
    # Launchers drop output that is still on its way when a job aborts.
    time.sleep(0.5)
    comm.Abort(2 if isinstance(error, InputError) else 1)


def _one_flag_a_time(arguments: list[str]) -> list[str]:
    """Typer has no option with any number of values, so repeat the flag before each."""
    flag, listing = "--snapshot-times", False
    result: list[str] = []
    for argument in arguments:
        if argument.startswith("--"):
            listing = argument.partition("=")[0] == flag
        elif listing and result[-1] != flag:
            result.append(flag)
        result.append(argument)
    return result


def main() -> None:
    with plain_messages():
        app(_one_flag_a_time(sys.argv[1:]), prog_name="vlasphere")

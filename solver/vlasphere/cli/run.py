"""`vlasphere run`."""

from pathlib import Path
from typing import Annotated

from ..support import whole
from . import options
from .options import Number, given, option


def run_command(
    out: Annotated[Path, option("Folder for snapshots, diagnostics and the checkpoint.", "DIR")],
    mesh: Annotated[
        tuple[float, float, float], option("Nodes in r and v, slices in j.", "NR NV NJ")
    ] = (1024, 1024, 32),
    dt: Annotated[float, option("Time step.")] = 5e-4,
    t_end: options.EndTime = None,
    snapshot_times: Annotated[
        list[float] | None, option("Multiples of dt. [default: the end]", "T...")
    ] = None,
    model: options.ModelName = "henon",
    parameter: options.Parameters = None,
    virial_ratio: options.VirialRatio = None,
    apodization: options.Apodization = None,
    slope: options.Slope = None,
    anisotropy: options.Anisotropy = None,
    v_max: Annotated[Number, option("[default: 2; 4 if the virial ratio is below 0.5]")] = None,
    r_min: Annotated[Number, option("Radius of the central kernel. [default: 0.01]")] = None,
    r_max: options.LargestRadius = None,
    j_max: options.LargestJ = None,
    kernel: Annotated[str, option("Central kernel: delayed or reflective.", "NAME")] = "delayed",
    spline_order: Annotated[float, option("3 or 5.", "N")] = 3,
    empty_threshold: Annotated[
        Number, option("Fraction of max f that counts as empty; 0 keeps all. [default: 1e-9]")
    ] = None,
    diagnostics_every: options.DiagnosticsEvery = 0.5,
    checkpoint_every: options.CheckpointEvery = 900,
    wall_time: options.WallTime = None,
    threads: options.Threads = None,
    ranks: options.RankCount = None,
) -> None:
    """Run one simulation. Works under mpiexec. The same command again resumes it.

    \b
    Example:
      vlasphere run --virial-ratio 0.5 --mesh 256 256 32 --v-max 2 --dt 0.005 \\
          --t-end 10 --snapshot-times 4 10 --out warm
    """
    from ..mesh import Simulation, run
    from ..phase_space import Mesh

    shape = {"apodization": apodization, "slope": slope, "anisotropy": anisotropy}
    sphere = options.chosen_model(model, parameter, virial_ratio=virial_ratio, **shape)
    bounds = sphere.bounds._replace(**given(v_max=v_max, r_min=r_min, r_max=r_max, j_max=j_max))
    method = given(kernel=kernel.lower(), empty_threshold=empty_threshold, threads=threads)
    method["spline_order"] = whole("spline_order", spline_order, 3, 5)
    with options.world(ranks) as comm:
        run(
            Simulation(sphere, Mesh(*mesh, *bounds), dt, comm=comm, **method),  # type: ignore[arg-type]
            out,
            t_end=options.chosen_end(t_end, sphere),
            snapshot_times=snapshot_times or None,
            diagnostics_every=diagnostics_every,
            checkpoint_every=checkpoint_every,
            wall_time=wall_time,
        )

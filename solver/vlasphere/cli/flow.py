"""`vlasphere flow`."""

from pathlib import Path
from typing import Annotated

from ..support import log
from . import options
from .options import Number, given, option


def flow_command(
    out: Annotated[Path, option("Folder for flow.h5, diagnostics and the checkpoint.", "DIR")],
    t_end: options.EndTime = None,
    shells: Annotated[Number, option("More give a later horizon. [default: 2e6]", "N")] = None,
    dt: Annotated[Number, option("Mean step. [default: from the model and the shells]")] = None,
    bins: Annotated[Number, option("Radial bins. [default: from the shells]", "N")] = None,
    seed: Annotated[float, option("Of the lattice's shift.", "N")] = 0,
    model: options.ModelName = "henon",
    parameter: options.Parameters = None,
    virial_ratio: options.VirialRatio = None,
    apodization: options.Apodization = None,
    slope: options.Slope = None,
    anisotropy: options.Anisotropy = None,
    r_max: options.LargestRadius = None,
    j_max: options.LargestJ = None,
    diagnostics_every: options.DiagnosticsEvery = 0.5,
    checkpoint_every: options.CheckpointEvery = 900,
    wall_time: options.WallTime = None,
    threads: options.Threads = None,
    ranks: options.RankCount = None,
) -> None:
    """Find f at any point and time, with no mesh, and with an estimate of its error.

    Works under mpiexec. The same command again resumes it, also to a later end.

    \b
    Example:
      vlasphere flow --virial-ratio 0.1 --t-end 10 --out cold
    """
    from ..flow import FLOW, run_flow

    shape = {"apodization": apodization, "slope": slope, "anisotropy": anisotropy}
    sphere = options.chosen_model(model, parameter, virial_ratio=virial_ratio, **shape)
    with options.world(ranks) as comm:
        flow = run_flow(
            sphere,
            out,
            t_end=options.chosen_end(t_end, sphere),
            diagnostics_every=diagnostics_every,
            checkpoint_every=checkpoint_every,
            wall_time=wall_time,
            comm=comm,
            **given(shells=shells, dt=dt, bins=bins, seed=seed, threads=threads),
            **given(j_max=j_max, r_max=r_max),
        )
    if flow:
        percent = 100 * flow.error(flow.t_end)
        log.info("%s: at t = %g, the error of f is about %.2g%%.", out / FLOW, flow.t_end, percent)

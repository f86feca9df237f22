"""Gadget's parameter file. It holds fixed short names and numbers, and no text from the config."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from vlasphere.formats import file_count

from .domains import BUFFER_MB

_TIMELINE_TICKS = 2**28
_NEVER = 1e12
# Gadget rounds times down to its ticks. This keeps one that ends a step from falling just short.
_JUST_AFTER = 1 + 1e-13
# Of the restart files. More streams than this would only crowd a parallel file system.
_MOST_FILES_AT_ONCE = 64
_TYPES = ("Gas", "Halo", "Disk", "Bulge", "Stars", "Bndry")

# Gadget insists on every key, though a Newtonian run without gas ignores these.
_UNUSED = {
    **dict.fromkeys(("Omega0", "OmegaBaryon", "OmegaLambda", "BoxSize", "TimeOfFirstSnapshot"), 0),
    **dict.fromkeys(("InitGasTemp", "MinGasTemp", "MinGasHsmlFractional"), 0),
    **dict.fromkeys(("UnitVelocity_in_cm_per_s", "UnitLength_in_cm", "UnitMass_in_g"), 1),
    **{"HubbleParam": 1, "TimeBetSnapshot": 1, "MaxRMSDisplacementFac": 0.2, "CourantFac": 0.15},
    **{"ArtBulkViscConst": 0.8, "DesNumNgb": 50, "MaxNumNgbDeviation": 2},
    "ResubmitCommand": "none",
}
_FIXED = {
    "InitCondFile": "ics",
    "OutputDir": "./",
    "SnapshotFileBase": "snapshot",
    "RestartFile": "restart",
    "OutputListFilename": "times.txt",
    **{f"{name}File": f"{name.lower()}.txt" for name in ("Energy", "Cpu", "Info", "Timings")},
    **dict.fromkeys(("OutputListOn", "ICFormat", "SnapFormat"), 1),
    **dict.fromkeys(
        ("ComovingIntegrationOn", "PeriodicBoundariesOn", "ResubmitOn", "TimeBegin"), 0
    ),
    "GravityConstantInternal": 1,
    "TypeOfTimestepCriterion": 0,
    # The relative criterion. The angle only serves the first force, which has no acceleration yet.
    "TypeOfOpeningCriterion": 1,
    "ErrTolTheta": 0.5,
    "TreeDomainUpdateFrequency": 0.1,
    "BufferSize": BUFFER_MB,
    # The launcher decides when to stop, and keeps the restart files.
    "TimeLimitCPU": _NEVER,
    "CpuTimeBetRestartFile": _NEVER,
}


class Setup(NamedTuple):
    n: int
    times: tuple[float, ...]
    softening: float
    eta: float
    max_step: float
    force_tolerance: float


def opening_end(run: Setup) -> float:
    """The first TimeMax: max_step x 2^k, no later than the run's end if that can be.

    Gadget's steps are this over powers of two, so the longest is max_step itself. A restart may
    then raise TimeMax to any value: Gadget doubles its timeline to cover it, and stops there.
    """
    doublings = math.floor(math.log2(run.times[-1] / run.max_step))
    return run.max_step * 2 ** max(doublings, 1)


def final_end(run: Setup) -> float:
    return run.times[-1] * _JUST_AFTER


def write_parameters(
    run: Setup, folder: Path, ranks: int, settings: dict[str, float], outputs: Iterable[float]
) -> None:
    """`settings` are TimeMax and the allocation factors, which depend on the run's past."""
    values = {
        "TimeBetStatistics": min(time for time in run.times if time > 0) * (1 - 1e-9),
        "ErrTolIntAccuracy": run.eta,
        "ErrTolForceAcc": run.force_tolerance,
        "MaxSizeTimestep": run.max_step,
        # AMUSE's copy carries on with a step of zero ticks. This makes it stop, as Gadget does.
        "MinSizeTimestep": 4 * settings["TimeMax"] / _TIMELINE_TICKS,
        "NumFilesPerSnapshot": file_count(run.n),
        "NumFilesWrittenInParallel": min(ranks, _MOST_FILES_AT_ONCE),
        **{
            f"Softening{kind}{limit}": run.softening for kind in _TYPES for limit in ("", "MaxPhys")
        },
    }
    lines = [f"{key} {value}" for key, value in (_UNUSED | _FIXED | values | settings).items()]
    (folder / "parameters.txt").write_text("\n".join(lines) + "\n")
    (folder / "times.txt").write_text("".join(f"{time * _JUST_AFTER!r}\n" for time in outputs))


def last_end(folder: Path) -> float:
    """TimeMax in the folder's parameter file, or 0."""
    path = folder / "parameters.txt"
    lines = path.read_text().splitlines() if path.exists() else []
    return max((float(line.split()[1]) for line in lines if line.startswith("TimeMax ")), default=0)

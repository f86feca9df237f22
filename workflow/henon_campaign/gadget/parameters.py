"""Gadget's parameter file. It holds fixed short names and numbers, and no text from the config."""

from pathlib import Path

from ..runs import GadgetRun
from .initial import file_count

MOST_OUTPUTS = 500
BUFFER_MB = 30
_TIMELINE_TICKS = 2**28
_NEVER = 1e12
_TYPES = ("Gas", "Halo", "Disk", "Bulge", "Stars", "Bndry")

# Gadget insists on every key, though a Newtonian run without gas ignores these.
_UNUSED = {
    **dict.fromkeys(("Omega0", "OmegaBaryon", "OmegaLambda", "BoxSize", "TimeOfFirstSnapshot"), 0),
    **dict.fromkeys(("InitGasTemp", "MinGasTemp", "MinGasHsmlFractional"), 0),
    **dict.fromkeys(("UnitVelocity_in_cm_per_s", "UnitLength_in_cm", "UnitMass_in_g"), 1),
    **{"HubbleParam": 1, "TimeBetSnapshot": 1, "MaxRMSDisplacementFac": 0.2, "CourantFac": 0.15},
    **{
        "ArtBulkViscConst": 0.8,
        "DesNumNgb": 50,
        "MaxNumNgbDeviation": 2,
        "ResubmitCommand": "none",
    },
}
_FIXED = {
    "InitCondFile": "ics",
    "OutputDir": "./",
    "SnapshotFileBase": "snapshot",
    "RestartFile": "restart",
    "OutputListFilename": "times.txt",
    **{f"{name}File": f"{name.lower()}.txt" for name in ("Energy", "Cpu", "Info", "Timings")},
    **dict.fromkeys(("OutputListOn", "ICFormat", "SnapFormat", "NumFilesWrittenInParallel"), 1),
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


def write_parameters(run: GadgetRun, folder: Path) -> None:
    n, end = run.sample.n, run.times[-1]
    values = {
        "TimeMax": end,
        "TimeBetStatistics": min(time for time in run.times if time > 0),
        "ErrTolIntAccuracy": run.eta,
        "ErrTolForceAcc": run.force_tolerance,
        "MaxSizeTimestep": run.max_step,
        # AMUSE's copy carries on with a step of zero ticks. This makes it stop, as Gadget does.
        "MinSizeTimestep": 4 * end / _TIMELINE_TICKS,
        "NumFilesPerSnapshot": file_count(n),
        # Few particles divide unevenly among ranks.
        "PartAllocFactor": 1.6 if n >= 1e6 else 3.0,
        "TreeAllocFactor": 0.9 if n >= 1e6 else 2.0,
        **{
            f"Softening{kind}{limit}": run.softening for kind in _TYPES for limit in ("", "MaxPhys")
        },
    }
    lines = [f"{key} {value}" for key, value in (_UNUSED | _FIXED | values).items()]
    (folder / "parameters.txt").write_text("\n".join(lines) + "\n")
    (folder / "times.txt").write_text("".join(f"{time!r}\n" for time in run.times))

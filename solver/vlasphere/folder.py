"""The files in a run's folder, and where in them a run can take up again."""

import os
from collections.abc import Sequence
from pathlib import Path

from . import checkpoints
from .checks import time_after
from .errors import InputError
from .files import time_label, write_text
from .parameters import Parameters
from .progress import log
from .schedule import Schedule
from .snapshots import snapshot_name

CHECKPOINT, DIAGNOSTICS, RECORD = "checkpoint.h5", "diagnostics.csv", "run.json"


def make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {out} as the output folder: {error.strerror}.") from error
    if not os.access(out, os.W_OK):
        raise InputError(f"Cannot use {out} as the output folder: it is not writable.")


def write_diagnostics(out: Path, rows: Sequence[dict[str, float]]) -> None:
    lines = [",".join(rows[0]), *(",".join(map(repr, row.values())) for row in rows)]
    write_text(out / DIAGNOSTICS, "\n".join(lines) + "\n")


def resume_point(out: Path, parameters: Parameters, schedule: Schedule) -> Path | None:
    """The latest checkpoint from which everything that is still missing can be reached."""
    make_folder(out)
    for path in sorted(out.glob("snapshot_*.h5")):
        checkpoints.require_same(parameters, path, "snapshot")
    saved = {
        path: checkpoints.require_same(parameters, path, "checkpoint")["steps"]
        for path in sorted(out.glob("checkpoint*.h5"))
    }
    missing = [
        step
        for step in schedule.snapshots
        if not (out / snapshot_name(time_after(step, parameters.dt))).exists()
    ]
    return latest_usable(out, saved, min([schedule.last, *missing]), parameters.dt)


def latest_usable(out: Path, saved: dict[Path, int], needed: int, dt: float) -> Path | None:
    """The last checkpoint at or before step `needed`. A later one is renamed, to be kept."""
    if saved.get(out / CHECKPOINT, 0) > needed:
        later = time_after(saved[out / CHECKPOINT], dt)
        kept = (out / CHECKPOINT).replace(out / f"checkpoint_{time_label(later)}.h5")
        log.warning(
            "The checkpoint is at t = %g, past the output wanted at t = %g. It is kept as %s, "
            "and the run starts from an earlier state.",
            *(later, needed * dt, kept.name),
        )
    usable = [path for path, steps in saved.items() if steps <= needed]
    return max(usable, key=saved.__getitem__, default=None)

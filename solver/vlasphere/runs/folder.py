"""The files in a run's folder."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..support import InputError, write_text
from .method import Row

CHECKPOINT, DIAGNOSTICS, RECORD = "checkpoint.h5", "diagnostics.csv", "run.json"


def make_folder(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot use {out} as the output folder: {error.strerror}.") from error
    if not os.access(out, os.W_OK):
        raise InputError(f"Cannot use {out} as the output folder: it is not writable.")


def write_diagnostics(out: Path, rows: Sequence[Row]) -> None:
    lines = [",".join(rows[0]), *(",".join(map(repr, row.values())) for row in rows)]
    write_text(out / DIAGNOSTICS, "\n".join(lines) + "\n")

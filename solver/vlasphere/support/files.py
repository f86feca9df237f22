"""Files that appear whole or not at all."""

import glob
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden name to write to, and rename it to `path` once it is on disk."""
    partial = path.parent / f".{path.name}.{uuid.uuid4().hex[:8]}.partial"
    try:
        # Not if a file is in its place: opening then gives the clearer error.
        if not path.parent.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        for left_by_a_kill in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
            left_by_a_kill.unlink(missing_ok=True)
        yield partial
        sync(partial)
        partial.replace(path)
    except OSError as error:
        # The user knows nothing of the hidden name.
        if error.errno and str(error.filename) in (str(partial), "None"):
            raise type(error)(error.errno, error.strerror, str(path)) from error
        raise
    finally:
        with suppress(OSError):
            partial.unlink()


def sync(path: Path) -> None:
    with path.open("rb") as stream:
        os.fsync(stream.fileno())


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2) + "\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def time_label(time: float) -> str:
    """A time as part of a file name. Names sort by time, and distinct times never collide."""
    whole, fraction = f"{time:014.9f}".split(".")
    return f"t{whole}.{fraction.rstrip('0'):0<3}"

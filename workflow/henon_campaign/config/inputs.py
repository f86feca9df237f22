"""The files that a campaign was planned from, held as they were for the jobs that start later.

Each Slurm job reads the Snakefile again, and must not take up an edit made while it waited.
"""

import hashlib
import json
import os
from pathlib import Path

from vlasphere.support import atomic

_COPIES, _FOLDER = "HENON_INPUTS", Path(".snakemake/inputs")
_contents: dict[Path, bytes] = {}


def read_input(path: Path) -> bytes:
    copy = json.loads(os.environ.get(_COPIES, "{}")).get(str(path), path)
    _contents[path] = Path(copy).read_bytes()
    return _contents[path]


def has_input(path: Path) -> bool:
    return str(path) in json.loads(os.environ[_COPIES]) if _COPIES in os.environ else path.exists()


def hold_inputs() -> dict[Path, Path]:
    """Copy what has been read. Processes that start from now on read the copies."""
    copies = {}
    for path, content in _contents.items():
        copies[path] = (_FOLDER / hashlib.sha256(content).hexdigest()[:12] / path.name).absolute()
        with atomic(copies[path]) as partial:
            partial.write_bytes(content)
    os.environ[_COPIES] = json.dumps({str(path): str(copy) for path, copy in copies.items()})
    return copies

"""Which MPI library a program loads, and whether a launcher can start that library's ranks.

The launcher of another MPI starts copies that each believe they are alone, and reports no error.
"""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from vlasphere.support import stop_requested

from .children import end_group, sheltered

_SECONDS_TO_START, _POLL_SECONDS = 60, 0.02
# What the dynamic loader writes. It starts a library after those that the library needs.
_LOADED = re.compile(rb"calling init: (.*/libmpi[^/\n]*\.so[.\d]*)\n")
# MPI_COMM_WORLD is an address in Open MPI, and a fixed number in MPICH and its descendants.
_PROBE = """\
import ctypes as c, sys
mpi, size = c.CDLL(sys.argv[1], c.RTLD_GLOBAL), c.c_int()
if hasattr(mpi, "ompi_mpi_comm_world"):
    world = mpi.ompi_mpi_comm_world
else:
    world = c.c_void_p(0x101) if "_abi" in sys.argv[1] else 0x44000000
mpi.MPI_Init(None, None)
mpi.MPI_Comm_size(world, c.byref(size))
print(f"world of {size.value}.", flush=True)
mpi.MPI_Finalize()
"""


def _watch(command: list[str], is_done: Callable[[], object], **options: object) -> None:
    """Until it ends, is done, or has had time enough. One that cannot start has told nothing."""
    deadline = time.monotonic() + _SECONDS_TO_START
    with suppress(OSError), sheltered(command, stderr=subprocess.DEVNULL, **options) as process:
        while process.poll() is None and time.monotonic() < deadline:
            if is_done() or stop_requested.is_set():
                break
            time.sleep(_POLL_SECONDS)
        end_group(process)


def library_of(program: list[str], folder: Path, environment: Mapping[str, str]) -> Path | None:
    """Start one copy in `folder`, and end it as it loads MPI. This sees through scripts.

    None if MPI is linked into the program, or is not used, or if this is not Linux.
    """
    with tempfile.TemporaryDirectory() as logs:

        def loaded() -> Path | None:
            matches = (_LOADED.search(each.read_bytes()) for each in Path(logs).iterdir())
            return next(((folder / each[1].decode()).resolve() for each in matches if each), None)

        traced = {**environment, "LD_DEBUG": "files", "LD_DEBUG_OUTPUT": f"{logs}/log"}
        _watch(program, loaded, cwd=folder, env=traced, stdout=subprocess.DEVNULL)
        return loaded()


def world_size(launcher: list[str], library: Path) -> int | None:
    """How many ranks a program of that library finds itself among. None if it does not start."""
    with tempfile.TemporaryFile() as output:
        probe = [sys.executable, "-I", "-S", "-c", _PROBE, str(library)]
        _watch([*launcher, *probe], lambda: False, stdout=output)
        output.seek(0)
        return min(map(int, re.findall(rb"world of (\d+)\.", output.read())), default=None)

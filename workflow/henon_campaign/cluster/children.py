"""Starting a simulation so that a signal to our process group leaves us time to checkpoint it."""

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_PR_SET_PDEATHSIG, _SECONDS_TO_END = 1, 5


def _die_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


@contextmanager
def sheltered(command: list[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """The child has its own session, and does not outlive the block or, on Linux, this process."""
    process = subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=_die_with_parent if sys.platform == "linux" else None,
        **options,
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def end_group(process: subprocess.Popen[bytes]) -> None:
    """A script's own children would otherwise outlive it."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
            os.killpg(process.pid, number)
            process.wait(_SECONDS_TO_END)


def deaf(program: list[str]) -> list[str]:
    """For a program with no handlers of its own: Slurm signals every process of a job."""
    return ["/bin/sh", "-c", 'trap "" INT TERM; exec "$@"', "sh", *program]


def alone_environment() -> dict[str, str]:
    """One rank starts without a launcher, and must not mistake Snakemake's own srun for one."""
    hidden = "SLURM_", "PMI"
    return {name: value for name, value in os.environ.items() if not name.startswith(hidden)}


def tail(path: Path) -> str:
    """The end of what a child has written."""
    with path.open("rb") as stream:
        stream.seek(max(path.stat().st_size - 20_000, 0))
        return stream.read().decode(errors="replace")

"""One start of the program, with no shell, watched until it ends."""

import os
import shlex
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

from vlasphere import Interrupted, RunError
from vlasphere.support import log, stop_requested

from ..cluster import Allocation, alone_environment, sheltered, tail

OUTPUT = "output.log"
_POLL_SECONDS, _SECONDS_TO_END = 0.1, 5
_MESSAGE_LINES = 12


def run_program(program: list[str], work: Path, allocation: Allocation) -> None:
    command, threads = allocation.command(program), str(allocation.threads)
    environment = alone_environment() if allocation.ranks == 1 else dict(os.environ)
    environment |= dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), threads)
    log.info("In %s: %s", work, shlex.join(command))
    try:
        with (
            (work / OUTPUT).open("wb") as stream,
            sheltered(command, cwd=work, env=environment, stdout=stream, stderr=stream) as process,
        ):
            while process.poll() is None and not stop_requested.is_set():
                time.sleep(_POLL_SECONDS)
            _end_group(process)
    except OSError as error:
        raise RunError(
            f"{command[0]} cannot be started: {error.strerror}. It runs in {work}, so a file of "
            "your project needs {project}/ before it."
        ) from None
    if process.returncode and stop_requested.is_set():
        raise Interrupted(f"{program[0]} was stopped, and will start again from t = 0.")
    if process.returncode:
        raise RunError(
            f"{program[0]} failed with exit status {process.returncode}. {last_words(work)}"
        )


def _end_group(process: subprocess.Popen[bytes]) -> None:
    """A script's own children would otherwise outlive it."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        with suppress(ProcessLookupError, PermissionError, subprocess.TimeoutExpired):
            os.killpg(process.pid, number)
            process.wait(_SECONDS_TO_END)


def last_words(work: Path) -> str:
    lines = tail(work / OUTPUT).strip().splitlines()[-_MESSAGE_LINES:]
    return "\n    ".join([f"From {work / OUTPUT}:", *lines]) if lines else "It printed nothing."

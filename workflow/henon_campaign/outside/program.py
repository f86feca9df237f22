"""One start of the program, with no shell, watched until it ends."""

import os
import shlex
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from vlasphere import Interrupted, RunError
from vlasphere.support import log, stop_requested

from ..cluster import (
    Allocation,
    alone_environment,
    end_group,
    library_of,
    sheltered,
    tail,
    users_path_with,
)

OUTPUT = "output.log"
_POLL_SECONDS = 0.1
_MESSAGE_LINES = 12


def _environment(work: Path, allocation: Allocation) -> dict[str, str]:
    """Beside `work` comes a folder that leads to the user's own MPI."""
    environment = alone_environment() if allocation.ranks == 1 else dict(os.environ)
    environment["PATH"] = users_path_with(work.with_name(".path"))
    threads = str(allocation.threads)
    return environment | dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), threads)


def with_its_launcher(
    allocation: Allocation, prepare: Callable[[Path], list[str]], folder: Path
) -> Allocation:
    """From a trial below `folder`. `prepare` fills the trial's folder, and returns the program."""
    if allocation.ranks == 1:
        return allocation
    with tempfile.TemporaryDirectory(prefix=".trial-", dir=folder) as scratch:
        (work := Path(scratch, "work")).mkdir()
        program, alone = prepare(work), _environment(work, allocation._replace(ranks=1))
        library = library_of(program, work, alone)
    return allocation.matched(library, program[0])


def run_program(program: list[str], work: Path, allocation: Allocation) -> None:
    environment = _environment(work, allocation)
    # Open MPI would search its own folder first.
    found = os.sep not in program[0] and shutil.which(program[0], path=environment["PATH"])
    command = allocation.command([found or program[0], *program[1:]])
    log.info("In %s: %s", work, shlex.join(command))
    try:
        with (
            (work / OUTPUT).open("wb") as stream,
            sheltered(command, cwd=work, env=environment, stdout=stream, stderr=stream) as process,
        ):
            while process.poll() is None and not stop_requested.is_set():
                time.sleep(_POLL_SECONDS)
            end_group(process)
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


def last_words(work: Path) -> str:
    lines = tail(work / OUTPUT).strip().splitlines()[-_MESSAGE_LINES:]
    return "\n    ".join([f"From {work / OUTPUT}:", *lines]) if lines else "It printed nothing."

"""Putting job_states.py between Snakemake's Slurm plugin and Slurm."""

import os
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable

from ..cluster import write_forwarder
from . import job_states

_SECONDS_BETWEEN_LOOKS = 0.2


def install_job_states(tell: Callable[[str], None] = print) -> None:
    """`tell` gets each notice of a job that is stuck in the queue."""
    folder, accounts = job_states.FOLDER.absolute(), job_states.status_command()
    folder.mkdir(parents=True, exist_ok=True)
    for command in filter(job_states.real, ("sacct", "squeue")):
        script = [sys.executable, "-P", job_states.__file__]
        write_forwarder(folder / command, [*script, accounts, command])
    os.environ["PATH"] = os.pathsep.join([str(folder), os.environ["PATH"]])
    for left_by_another in folder.glob(f"{os.getpid()}.*"):
        left_by_another.unlink()
    notices = job_states.note_for(os.getpid(), "notices").open("w+")

    def relay() -> None:
        told: set[str] = set()
        while True:
            for line in set(notices.readlines()) - told:
                told.add(line)
                tell(line.rstrip())
            time.sleep(_SECONDS_BETWEEN_LOOKS)

    threading.Thread(target=relay, daemon=True).start()


def second_chances(tell: Callable[[str], None]) -> Callable[[str, Hashable], bool]:
    """Whether a job, given with its Slurm ID, failed by the cluster's doing and goes on."""
    counts: Counter[tuple[Hashable, str]] = Counter()

    def has_one(number: str, job: Hashable) -> bool:
        if not (note := job_states.note_for(os.getpid(), number)).exists():
            return False
        state = note.read_text()
        counts[job, state] += 1
        if counts[job, state] > job_states.CUT_OFF[state]:
            tell(f"Slurm job {number} ended in {state}, as too many attempts before it did.")
            return False
        tell(f"Slurm job {number} ended in {state}. A new one resumes from its last checkpoint.")
        return True

    return has_one

"""Outliving a Slurm time limit: stop in time, then go back into the queue under the same job ID.

Snakemake's own retries cannot tell a job that ran out of time from one that failed.
"""

import math
import os
import re
import subprocess
import time
from collections.abc import Callable

from vlasphere import Interrupted, RunError
from vlasphere.support import catching_signals, log, stop_requested

from .environment import BEGAN, job_id
from .job import Job
from .resources import minutes_asked

# Short, for Slurm may have lost track of this process. If that outlived the next attempt, the
# Snakemake above it would delete that attempt's output.
_SECONDS_TO_BE_ENDED = 10
# A busy controller may not answer at once.
_PAUSES = (1, 4, 0)


def _scontrol(*arguments: str) -> str:
    for pause in _PAUSES:
        try:
            answer = subprocess.run(["scontrol", *arguments], capture_output=True, text=True)
        except OSError as error:
            raise RunError(f"scontrol cannot be started here: {error.strerror}.") from error
        if answer.returncode == 0:
            return answer.stdout
        time.sleep(pause)
    raise RunError(f"`scontrol {' '.join(arguments)}` failed: {answer.stderr.strip()}")


def _job_fields(job: str) -> dict[str, str]:
    return dict(re.findall(r"(\w+)=(\S*)", _scontrol("show", "job", job)))


def parse_duration(text: str) -> float:
    """Slurm's [days-]hours:minutes:seconds, or UNLIMITED."""
    if text == "UNLIMITED":
        return math.inf
    if not (match := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):(\d+)", text)):
        raise RunError(f"scontrol gave `{text}` where a duration was expected.")
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def seconds_to_work(minutes: float) -> float:
    """The job's time left, less a margin in which to finish a step and write a checkpoint."""
    if (job := job_id()) is None:
        return math.inf
    try:
        fields = _job_fields(job)
        limit, used = (parse_duration(fields.get(name, "")) for name in ("TimeLimit", "RunTime"))
    except RunError as error:
        log.warning("Assuming the time limit that was asked for, %g min. %s", minutes, error)
        limit, used = 60 * minutes, time.time() - float(os.environ.get(BEGAN, time.time()))
    return max(limit - used - min(max(0.1 * limit, 20), 1800), 1)


def resumable(work: Callable[[float], None], progress: Callable[[], float], job: Job) -> None:
    """Call work(seconds). If it is interrupted further on than it began, requeue the job."""
    with catching_signals():
        before = progress()
        try:
            work(seconds_to_work(minutes_asked(job)))
        except Interrupted as interruption:
            if (number := job_id()) is not None:
                _requeue(number, interruption, progress() > before)
            raise


def _requeue(job: str, interruption: Interrupted, has_progressed: bool) -> None:
    try:
        fields = _job_fields(job)
        is_running = fields.get("JobState") == "RUNNING"
        # scancel sends the same signal as a time limit, and must stay final.
        if not is_running and fields.get("Reason") != "TimeLimit":
            return
        if has_progressed:
            log.info("%s Requeueing job %s.", interruption, job)
            # Not later: Slurm's signal can come before scontrol returns.
            stop_requested.set(False)
            _scontrol("requeue", job)
    except RunError as error:
        raise RunError(
            f"{interruption} The job cannot requeue itself, so run Snakemake again. {error}"
        ) from None
    if not has_progressed:
        raise RunError("The job stopped without progress. Allow it more time.")
    # Ending before Slurm's signal would report this attempt as the job's result. After the
    # time limit, that signal has come already.
    deadline = time.monotonic() + _SECONDS_TO_BE_ENDED
    while is_running and time.monotonic() < deadline and not stop_requested.is_set():
        time.sleep(0.1)

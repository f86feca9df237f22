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
from vlasphere.progress import log

# The Snakefile sets this inside the jobs that Snakemake submitted, and nowhere else.
SUBMITTED = "HENON_SUBMITTED_JOB"
_SECONDS_TO_BE_ENDED = 120


def job_id() -> str | None:
    return os.environ.get("SLURM_JOB_ID") if os.environ.get(SUBMITTED) else None


def _job_fields(job: str) -> dict[str, str]:
    shown = subprocess.run(["scontrol", "show", "job", job], capture_output=True, text=True)
    return dict(re.findall(r"(\w+)=(\S*)", shown.stdout))


def parse_duration(text: str) -> float:
    """Slurm's [days-]hours:minutes:seconds. Anything else means no limit."""
    match = re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):(\d+)", text)
    if not match:
        return math.inf
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def seconds_to_work() -> float:
    """The job's time left, less a margin in which to finish a step and write a checkpoint."""
    if (job := job_id()) is None:
        return math.inf
    fields = _job_fields(job)
    limit, used = (parse_duration(fields.get(name, "")) for name in ("TimeLimit", "RunTime"))
    if math.isinf(limit) or math.isinf(used):
        return math.inf
    return max(limit - used - min(max(0.1 * limit, 20), 1800), 1)


def resumable(work: Callable[[float], None], progress: Callable[[], float]) -> None:
    """Call work(seconds). If it is interrupted further on than it began, requeue the job."""
    before = progress()
    try:
        work(seconds_to_work())
    except Interrupted as interruption:
        if (job := job_id()) is None:
            raise
        if progress() <= before:
            raise RunError(
                "The job stopped without progress. Allow it more time."
            ) from interruption
        fields = _job_fields(job)
        # scancel sends the same signal as a time limit, and must stay final.
        if fields.get("JobState") != "RUNNING" and fields.get("Reason") != "TimeLimit":
            raise
        log.info("%s Requeueing job %s.", interruption, job)
        if subprocess.run(["scontrol", "requeue", job]).returncode == 0:
            # Ending first would report this attempt as the job's result.
            time.sleep(_SECONDS_TO_BE_ENDED)
        raise

"""Stand-ins for `sacct` and `squeue` that give Snakemake's Slurm plugin every job's true state.

On their own answers the plugin can wait for ever: for a job that has left the queue or that Slurm
will not start again, for sacct's "CANCELLED by 1000", and on a sacct without accounting. It has no
setting for another command, so these come first in its PATH. Any call but its poll goes to the real
program. This file starts as a script at every poll, so it imports nothing of ours.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

FOLDER = Path(".snakemake/job_states")
_JOB_LOGS = Path(".snakemake/slurm_logs")
_SACCT = "sacct -X --parsable2 --clusters all --noheader --format=JobIdRaw,State"
_SQUEUE = "squeue --format=%i|%T|%r --states=all --noheader"
# For the plugin. It judges a job that is gone by its outputs.
_GONE, _WAITING, _FAILED = "UNKNOWN", "PENDING", "FAILED"
# The plugin knows these as final. Any state that is not named here, such as RUNNING, SUSPENDED or
# COMPLETING, passes by itself, and the plugin waits.
_ENDED = {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "DEADLINE", "OUT_OF_MEMORY"}
# Ended by the cluster, with how often such a job is submitted again. It may be what kills nodes.
CUT_OFF = {"PREEMPTED": 1000, "NODE_FAIL": 5, "BOOT_FAIL": 5, "LAUNCH_FAILED": 5}
# Slurm shows the last of those as a pending job with this reason.
_LAUNCH_FAILED = "launch failed requeued held"
# States, and reasons of a pending job, that only a person can end.
_STUCK = re.compile(
    r"_HOLD|SPECIAL_EXIT|STOPPED|[Hh]eld|NeverSatisfied|Invalid|BadConstraints"
    r"|Partition(Time|Node|Config)|PerJob"
)


def real(command: str) -> str | None:
    folders = [each for each in os.get_exec_path() if not Path(each).match(str(FOLDER))]
    return shutil.which(command, path=os.pathsep.join(folders))


def _ask(query: str, *more: str) -> dict[str, list[str]] | None:
    """The fields of each job, or None if there is no answer."""
    command, *options = query.split()
    if (program := real(command)) is None:
        return None
    try:
        answer = subprocess.run(
            [program, *options, *more], capture_output=True, text=True, timeout=25, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    rows = [line.strip().split("|") for line in answer.stdout.splitlines() if "|" in line]
    # In a federation, a job is REVOKED on the clusters that do not run it.
    rows.sort(key=lambda row: row[1] != "REVOKED")
    return {job: [state.partition(" ")[0], *rest] for job, state, *rest in rows}


def status_command() -> str:
    """For the profile: sacct where accounting works."""
    return "squeue" if _ask(_SACCT, "--name", "none") is None else "sacct"


def note_for(process: int, subject: str) -> Path:
    """What that Snakemake must know, on a job or as `notices`. The plugin hides all we print."""
    return FOLDER / f"{process}.{subject}"


def _cut_off(job: str, state: str) -> str:
    note_for(os.getppid(), job).write_text(state)
    return _FAILED


def _of_queued(job: str, state: str, reason: str) -> str:
    if reason.replace("_", " ") == _LAUNCH_FAILED and state == _WAITING:
        return _WAITING if _ask("scancel", job) is None else _cut_off(job, "LAUNCH_FAILED")
    # Had Slurm put it back in the queue itself, it would be pending.
    if state in CUT_OFF:
        return _cut_off(job, state)
    if state not in _ENDED and _STUCK.search(f"{state} {reason}"):
        with note_for(os.getppid(), "notices").open("a") as notices:
            notices.write(
                f"Slurm job {job} is {state} ({reason}), and will not go on by itself. Snakemake "
                f"waits until you free it, as with `scontrol release {job}`, or `scancel {job}`.\n"
            )
    return state


def states(run_name: str, has_accounts: bool) -> dict[str, str] | None:
    """The queue knows best, then the accounts. A job that neither knows any more has ended."""
    record = FOLDER / f"{run_name}.seen"
    # Listed before the queue is read, so that a new job is not taken for one that has gone.
    seen = set(record.read_text().split()) if record.exists() else set()
    started = {path.stem for path in _JOB_LOGS.rglob("*.log")}
    found = {job: _GONE for job in seen | started if ":" not in job}
    queued, window = _ask(_SQUEUE, "--name", run_name), "--starttime now-2days --endtime now"
    accounts = _ask(f"{_SACCT} {window}", "--name", run_name) if has_accounts else None
    accounted = {job: fields[0] for job, fields in (accounts or {}).items()}
    if queued is None:
        # The accounts lag, so a job that they call cut off may be running again.
        ended = {job: state for job, state in accounted.items() if state in _ENDED}
        return None if accounts is None else dict.fromkeys(accounted, _WAITING) | ended
    for job in accounted.keys() - queued.keys():
        if (state := accounted[job]) in CUT_OFF:
            # Believed the second time: another cluster, which squeue does not show, may requeue it.
            found[job] = _cut_off(job, state) if f"{job}:{state}" in seen else _WAITING
            seen.add(f"{job}:{state}")
        # The accounts may never learn that a job which has left our queue has ended.
        elif state in _ENDED or job not in seen:
            found[job] = state
    record.write_text("\n".join(seen | queued.keys()))
    return found | {job: _of_queued(job, *fields[:2]) for job, fields in queued.items()}


def main(accounts: str, command: str, *arguments: str) -> int:
    """`accounts` is the answer of `status_command`."""
    is_poll = {"--format=JobIdRaw,State", "--format=%i|%T"} & set(arguments)
    if not (is_poll and "--name" in arguments[:-1]):
        # The plugin asks ten times why a job has failed.
        is_futile = command == "sacct" != accounts and "-j" in arguments
        return 0 if is_futile else subprocess.call([real(command) or command, *arguments])
    if (found := states(arguments[arguments.index("--name") + 1], accounts == "sacct")) is None:
        print("Neither squeue nor sacct answered.", file=sys.stderr)
        return 1
    print("\n".join(f"{job}|{state}" for job, state in found.items()))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

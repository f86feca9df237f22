"""Stand-ins for `sacct` and `squeue` that give Snakemake's Slurm plugin every job's true state.

On their own answers the plugin can wait for ever: for a job that has left the queue, for sacct's
"CANCELLED by 1000", and on a sacct without accounting. It has no setting for another command, so
these come first in its PATH. Any call but its poll goes to the real program. This file starts
as a script at every poll, so it imports nothing of ours.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

_COMMANDS = ("sacct", "squeue")
_FOLDER = Path(".snakemake/job_states")
_JOB_LOGS = Path(".snakemake/slurm_logs")
# The plugin then judges the job by its outputs.
_GONE = "UNKNOWN"
_SACCT = "sacct -X --parsable2 --clusters all --noheader --format=JobIdRaw,State"
_SQUEUE = "squeue --format=%i|%T --states=all --noheader"


def _real(command: str) -> str | None:
    folders = [each for each in os.get_exec_path() if not Path(each).match(str(_FOLDER))]
    return shutil.which(command, path=os.pathsep.join(folders))


def _ask(query: str, *more: str) -> dict[str, str] | None:
    """The state of each job, or None if there is no answer."""
    command, *options = query.split()
    if (program := _real(command)) is None:
        return None
    try:
        answer = subprocess.run(
            [program, *options, *more], capture_output=True, text=True, timeout=25, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    rows = (line.split("|") for line in answer.stdout.splitlines() if "|" in line)
    return {row[0].strip(): row[1].strip().partition(" ")[0] for row in rows}


def status_command() -> str:
    """For the profile: sacct where accounting works."""
    return "squeue" if _ask(_SACCT, "--name", "none") is None else "sacct"


def states(run_name: str) -> dict[str, str] | None:
    """The queue knows best, then the accounts. A job that neither knows any more has ended."""
    record = _FOLDER / f"{run_name}.seen"
    # Listed before the queue is read, so that a new job is not taken for one that has gone.
    seen = set(record.read_text().split()) if record.exists() else set()
    started = {path.stem for path in _JOB_LOGS.rglob("*.log")}
    queued = _ask(_SQUEUE, "--name", run_name)
    accounted = _ask(_SACCT, "--starttime", "now-2days", "--endtime", "now", "--name", run_name)
    if queued is None:
        return accounted
    record.write_text("\n".join(seen | queued.keys()))
    return dict.fromkeys(seen | started, _GONE) | (accounted or {}) | queued


def install_job_states() -> None:
    folder = _FOLDER.absolute()
    folder.mkdir(parents=True, exist_ok=True)
    for command in filter(_real, _COMMANDS):
        start = shlex.join([sys.executable, "-P", __file__, command])
        # By rename, as another Snakemake in this folder may be running it.
        draft = folder / f"{command}.{os.getpid()}"
        draft.write_text(f'#!/bin/sh\nexec {start} "$@"\n')
        draft.chmod(0o755)
        draft.replace(folder / command)
    os.environ["PATH"] = os.pathsep.join([str(folder), os.environ["PATH"]])


def main(command: str, *arguments: str) -> int:
    is_poll = {"--format=JobIdRaw,State", "--format=%i|%T"} & set(arguments)
    if not (is_poll and "--name" in arguments[:-1]):
        return subprocess.call([_real(command) or command, *arguments])
    if (found := states(arguments[arguments.index("--name") + 1])) is None:
        print("Neither squeue nor sacct answered.", file=sys.stderr)
        return 1
    print("\n".join(f"{job}|{state}" for job, state in found.items()))
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""One start of Gadget-2, watched until it ends. Its exit status alone proves nothing."""

import os
import re
import subprocess
import time
from pathlib import Path

from vlasphere import RunError, signals

_POLL_SECONDS = 0.1
_MESSAGE_LINES = 12


class GadgetFailed(RunError):
    def __init__(self, cause: str, log: Path) -> None:
        with log.open("rb") as stream:
            stream.seek(max(log.stat().st_size - 20_000, 0))
            lines = [
                line for line in stream.read().decode(errors="replace").splitlines() if line.strip()
            ]
        # A bad parameter is reported first, and then buried under the echo of the good ones.
        errors = [line for line in lines[:-_MESSAGE_LINES] if line.startswith("Error")]
        message = "\n".join(f"    {line}" for line in errors[:5] + lines[-_MESSAGE_LINES:])
        super().__init__(f"Gadget failed: {cause}. From {log}:\n{message}")


def run_leg(command: list[str], work: Path, ranks: int, seconds: float) -> bool:
    """Run for about `seconds`, or to the end. Returns whether Gadget stopped because we asked."""
    log, stop = work / "output.txt", work / "stop"
    deadline, asked, counted = time.monotonic() + seconds, False, False
    # One rank starts without a launcher, and must not mistake Snakemake's own srun for one.
    hidden = ("SLURM_", "PMI") if ranks == 1 else ()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(hidden)}
    with log.open("wb") as stream:
        process = subprocess.Popen(
            command,
            cwd=work,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=stream,
            stderr=subprocess.STDOUT,
        )
    try:
        while process.poll() is None:
            counted = counted or _check_ranks(log, ranks)
            if not asked and (signals.stop_requested.is_set() or time.monotonic() > deadline):
                stop.touch()
                asked = True
            time.sleep(_POLL_SECONDS)
    finally:
        process.terminate()
        process.wait()
    if process.returncode:
        raise GadgetFailed(f"exit status {process.returncode}", log)
    if not _check_ranks(log, ranks):
        raise GadgetFailed("it never said how many ranks it has", log)
    with log.open("rb") as stream:
        if any(b"endrun called" in line for line in stream):
            raise GadgetFailed("it called endrun", log)
    return asked and not stop.exists()


def _check_ranks(log: Path, ranks: int) -> bool:
    with log.open("rb") as stream:
        match = re.search(rb"Running on (\d+) processors", stream.read(100_000))
    if match and int(match[1]) != ranks:
        raise RunError(
            f"{ranks} MPI ranks were asked for, but Gadget runs on {int(match[1])}. Set "
            "site.launcher to one that matches the MPI library that Gadget was built with."
        )
    return match is not None

"""Run one of these scripts: in a fork of the server that has their imports loaded, or else here.

    python start.py [--log FILE] measure --task ...

henon_campaign/cluster/forks.py is the other side. This starts for every job, so it imports little.
"""

import json
import os
import runpy
import signal
import socket
import struct
import sys
import time
from contextlib import suppress
from pathlib import Path


def status_in_a_fork(address: str, arguments: list[str]) -> int | None:
    """None if no server takes the job."""
    with socket.socket(socket.AF_UNIX) as server, server.makefile("rb") as answers:
        try:
            server.connect(f"\0{address}")
            owner = server.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            if struct.unpack("iII", owner)[1] != os.geteuid():
                return None
            socket.send_fds(server, [b"\0"], [0, 1, 2])
            request = arguments, str(Path.cwd()), dict(os.environ)
            server.sendall(f"{json.dumps(request)}\n".encode())
            fork = int(answers.readline())
        except (OSError, ValueError):
            return None

        def pass_on(number: int, _: object) -> None:
            with suppress(ProcessLookupError):
                os.kill(fork, number)

        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
            signal.signal(number, pass_on)
        if not (status := answers.read()):
            sys.exit("Error: The job was killed, by a signal or for lack of memory.")
        return int(status)


def append_to(log: Path) -> None:
    """Snakemake deletes a log as each attempt begins, so the text has a second, hidden name."""
    kept = log.with_name(f".{log.name}")
    with kept.open("a") as stream:
        if stream.tell():
            print(time.strftime("\nStarted again on %Y-%m-%d at %H:%M:%S."), file=stream)
        os.dup2(stream.fileno(), 1)
        os.dup2(stream.fileno(), 2)
    log.unlink(missing_ok=True)
    try:
        log.hardlink_to(kept)
    except OSError:
        log.symlink_to(kept.name)


if sys.argv[1] == "--log":
    append_to(Path(sys.argv[2]))
    del sys.argv[1:3]
sys.argv[:2] = [f"{sys.path[0]}/{sys.argv[1]}.py"]
if address := os.environ.get("HENON_FORKS"):
    status = status_in_a_fork(address, sys.argv)
    if status is not None:
        sys.exit(status)
runpy.run_path(sys.argv[0], run_name="__main__")

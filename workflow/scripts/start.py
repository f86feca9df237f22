"""Run one of these scripts: in a fork of the server that has their imports loaded, or else here.

    python start.py measure --task ...

henon_campaign/cluster/forks.py is the other side. This starts for every job, so it imports little.
"""

import json
import os
import runpy
import signal
import socket
import struct
import sys
from contextlib import suppress


def status_in_a_fork(address: str, arguments: list[str]) -> int | None:
    """None if no server takes the job."""
    with socket.socket(socket.AF_UNIX) as server, server.makefile("rb") as answers:
        try:
            server.connect(f"\0{address}")
            owner = server.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            if struct.unpack("iII", owner)[1] != os.geteuid():
                return None
            socket.send_fds(server, [b"\0"], [0, 1, 2])
            request = arguments, os.getcwd(), dict(os.environ)  # noqa: PTH109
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


sys.argv[:2] = [f"{sys.path[0]}/{sys.argv[1]}.py"]
if address := os.environ.get("HENON_FORKS"):
    status = status_in_a_fork(address, sys.argv)
    if status is not None:
        sys.exit(status)
runpy.run_path(sys.argv[0], run_name="__main__")

"""A server that imports once what the jobs need, and forks for each job on this machine.

Most jobs are shorter than their imports. Each still has a process of its own, with the folder,
environment, log and signals of workflow/scripts/start.py, which waits in its place.
"""

import atexit
import fcntl
import gc
import importlib
import json
import os
import runpy
import select
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import traceback
import uuid
from collections.abc import Callable

from .environment import FORKS

_PRELOADED = (
    *("henon_campaign.measure", "henon_campaign.report"),
    *(f"scipy.{part}" for part in ("ndimage", "optimize", "special", "stats")),
    *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf")),
    *("fontTools.subset", "fontTools.ttLib"),
)
# A fork inherits no threads, so the libraries must start none.
_NO_THREADS = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def start_forks() -> None:
    """For the jobs that this process starts from now on. Only on Linux is such a fork safe."""
    if sys.platform != "linux":
        return
    address = f"henon-{uuid.uuid4().hex}"
    with socket.socket(socket.AF_UNIX) as listener:
        # Jobs that come during the imports wait in the socket's queue.
        listener.bind(f"\0{address}")
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                f"from {__name__} import serve; serve({listener.fileno()})",
            ],
            pass_fds=[listener.fileno()],
            env=os.environ | _NO_THREADS,
            stdin=subprocess.PIPE,
            # If an import fails, each job runs alone, and fails with that message in its log.
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    atexit.register(server.communicate)
    atexit.register(server.kill)
    os.environ[FORKS] = address


def serve(descriptor: int) -> None:
    """Until standard input closes, as it does however Snakemake ends."""
    listener = socket.socket(fileno=descriptor)
    for name in _PRELOADED:
        importlib.import_module(name)
    # Otherwise a fork's first collection would touch, and so copy, every page.
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client:
            owner = client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            if struct.unpack("iII", owner)[1] == os.geteuid() and os.fork() == 0:
                try:
                    listener.close()
                    _work_for(client)
                finally:
                    os._exit(0)


def _work_for(client: socket.socket) -> None:
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for own, theirs in enumerate(socket.recv_fds(client, 1, 3)[1]):
        os.dup2(theirs, own)
        os.close(theirs)
    sys.argv[:], folder, environment = json.loads(client.makefile("rb").readline())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None
    # The client sends nothing more. If it is killed, the socket raises SIGIO, which ends this fork.
    fcntl.fcntl(client, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(client, fcntl.F_SETFL, os.O_ASYNC)
    client.sendall(b"%d\n" % os.getpid())
    status = _exit_status(lambda: runpy.run_path(sys.argv[0], run_name="__main__"))
    sys.stdout.flush()
    sys.stderr.flush()
    client.sendall(b"%d" % status)


def _exit_status(script: Callable[[], object]) -> int:
    """As Python would end."""
    try:
        script()
    except SystemExit as end:
        if isinstance(end.code, int | None):
            return end.code or 0
        print(end.code, file=sys.stderr)
        return 1
    except BaseException:
        traceback.print_exc()
        return 1
    return 0

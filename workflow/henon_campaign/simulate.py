"""The three kinds of simulation job."""

import itertools
import math
import os
import signal
import sys
import time
from pathlib import Path
from typing import Any

from vlasphere import Interrupted, RunError, Shells, __version__, signals
from vlasphere.files import read_json, write_json
from vlasphere.folder import CHECKPOINT, RECORD
from vlasphere.hdf5 import open_unlocked
from vlasphere.progress import log
from vlasphere.runner import peak_memory
from vlasphere.shell_runner import run_shells

from . import batch
from .children import deaf, sheltered
from .gadget import launch
from .launchers import Allocation
from .resources import minutes_asked
from .runs import GadgetRun, Run, ShellRun, VlasovRun

_IDENTITY = "identity.json"


def set_aside(folder: Path, reason: str) -> None:
    names = (folder.with_name(f"{folder.name}.superseded-{n}") for n in itertools.count(1))
    kept = folder.rename(next(name for name in names if not name.exists()))
    log.warning("%s %s. It is kept as %s, and the run starts again.", folder, reason, kept.name)


def claim(folder: Path, run: Run) -> None:
    """Make `folder` this run's. Work from other parameters is neither used nor destroyed."""
    if (folder / _IDENTITY).exists() and read_json(folder / _IDENTITY) != run.identity():
        set_aside(folder, "comes from other parameters")
    write_json(folder / _IDENTITY, run.identity())


def _checkpoint_steps(folder: Path) -> int:
    if not (folder / CHECKPOINT).exists():
        return 0
    with open_unlocked(folder / CHECKPOINT) as file:
        return int(file.attrs["steps"])


def vlasov_arguments(run: VlasovRun) -> dict[str, Any]:
    return {
        "model": run.initial.model,
        **run.initial.parameters,
        **run.initial.bounds._asdict(),
        **run.model_dump(include={"dt", "kernel", "spline_order", "empty_threshold"}),
        "mesh": run.size,
        "t_end": run.times[-1],
        "snapshot_times": run.times,
    }


def run_vlasov(run: VlasovRun, folder: Path, allocation: Allocation) -> None:
    claim(folder, run)
    options = vlasov_arguments(run) | {"ranks": allocation.ranks, "threads": allocation.threads}
    options |= {"out": folder, "checkpoint_every": allocation.checkpoint_seconds}
    library = {"MPI4PY_LIBMPI": allocation.site.libmpi} if allocation.site.libmpi else {}

    def work(seconds: float) -> None:
        command = [sys.executable, "-m", "vlasphere", "run"]
        for name, value in (
            options | ({"wall_time": seconds} if seconds < math.inf else {})
        ).items():
            command += [
                f"--{name.replace('_', '-')}",
                *map(str, value if isinstance(value, tuple) else [value]),
            ]
        deadline = time.monotonic() + seconds
        with sheltered(allocation.command(command), env=os.environ | library) as process:
            while process.poll() is None and not signals.stop_requested.is_set():
                time.sleep(0.1)
            # Launchers pass this one on, where they would answer SIGTERM by killing the ranks.
            process.send_signal(signal.SIGUSR1)
            status = process.wait()
        # srun kills the other ranks once one has exited, and may report their status.
        is_due = signals.stop_requested.is_set() or time.monotonic() > deadline
        if status == Interrupted.EXIT_STATUS or (status and is_due):
            raise Interrupted("The Vlasov run was interrupted, and resumes from its checkpoint.")
        if status or not (folder / RECORD).exists():
            raise RunError(
                f"The Vlasov run failed with exit status {status}. Its message is above."
            )

    batch.resumable(work, lambda: _checkpoint_steps(folder), minutes_asked(run))


def _leg_seconds(run: GadgetRun, allocation: Allocation) -> float:
    """Each leg writes and rereads every particle, so by default 10^8 of them get an hour."""
    if "checkpoint_minutes" in allocation.site.model_fields_set:
        return allocation.checkpoint_seconds
    return max(allocation.checkpoint_seconds, 3600 * run.sample.n / 1e8)


def run_gadget(
    run: GadgetRun, folder: Path, initial: Path, executable: Path, allocation: Allocation
) -> None:
    claim(folder, run)
    state = launch.saved_state(folder)
    if any(time < state["time"] - 1e-4 for time in launch.missing_times(run, folder)):
        set_aside(folder, "has gone past an output that is now wanted")
        claim(folder, run)

    def command(ranks: int) -> list[str]:
        return allocation._replace(ranks=ranks).command(deaf([str(executable.absolute())]))

    def work(seconds: float) -> None:
        leg = _leg_seconds(run, allocation)
        launch.advance(run, folder, initial, command, allocation.ranks, leg, seconds)

    batch.resumable(work, lambda: launch.saved_state(folder)["time"], minutes_asked(run))
    state = launch.saved_state(folder)
    # Its ranks may be on other nodes, so their memory is unknown.
    _write_record(run, folder, state["ranks"], 1, state["seconds"], None)


def run_shell_code(run: ShellRun, folder: Path, allocation: Allocation) -> None:
    claim(folder, run)
    sample, seconds_used = run.sample, 0.0

    def work(seconds: float) -> None:
        nonlocal seconds_used
        began = time.monotonic()
        draw = sample.model_dump(include={"seed", "j_max", "r_max"})
        shells = Shells(
            sample.build(), sample.n, run.dt, quiet=run.quiet, threads=allocation.threads, **draw
        )
        left = seconds - (time.monotonic() - began)
        seconds_used = run_shells(shells, folder, run.times, allocation.checkpoint_seconds, left)

    batch.resumable(work, lambda: _checkpoint_steps(folder), minutes_asked(run))
    _write_record(run, folder, 1, allocation.threads, seconds_used, peak_memory())


def _write_record(
    run: Run, folder: Path, ranks: int, threads: int, seconds: float, memory: int | None
) -> None:
    record = {
        "code_version": __version__,
        "parameters": run.identity(),
        "t_end": run.times[-1],
        "ranks": ranks,
        "threads": threads,
        "seconds": seconds,
        "core_seconds": seconds * ranks * threads,
        "peak_memory": memory,
        "warnings": [],
    }
    write_json(folder / RECORD, record)

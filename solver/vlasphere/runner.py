"""A simulation run into a folder: snapshots, diagnostics, checkpoints, and resuming."""

import math
import os
import resource
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from . import cautions, checkpoints, folder, signals
from ._version import __version__
from .checks import between
from .errors import InputError, Interrupted
from .files import write_json
from .progress import Progress, log
from .schedule import Schedule, make_schedule
from .simulation import Simulation
from .snapshots import snapshot_name

_SECONDS_BETWEEN_TABLES = 5


def run(
    simulation: Simulation,
    out: str | os.PathLike[str],
    *,
    t_end: float,
    snapshot_times: Iterable[float] | None = None,
    diagnostics_every: float = 0.5,
    checkpoint_every: float = 900.0,
    wall_time: float | None = None,
    progress: bool = True,
) -> None:
    """Run a new simulation to t_end, resuming from a checkpoint in `out` if there is one.

    Without snapshot_times there is one snapshot, at the end. checkpoint_every and wall_time are in
    seconds. After wall_time, SIGTERM or SIGUSR1, a checkpoint is written and Interrupted is raised.
    Ctrl-C writes one too, before its KeyboardInterrupt.
    """
    schedule = make_schedule(simulation.dt, t_end, snapshot_times, diagnostics_every)
    between("checkpoint_every", checkpoint_every, 0)
    limit = math.inf if wall_time is None else between("wall_time", wall_time, 0)
    if simulation.time > 0:
        raise InputError(
            f"run() takes a new Simulation, and this one is at t = {simulation.time:g}."
        )
    with signals.catching(pass_on_ctrl_c=True):
        _Run(simulation, Path(out), schedule).go(checkpoint_every, limit, progress)


class _Run:
    def __init__(self, simulation: Simulation, out: Path, schedule: Schedule) -> None:
        self.simulation, self.out, self.schedule = simulation, out, schedule
        self.solver = simulation._solver
        self.is_first = self.solver.ranks.rank == 0
        self.began = self.saved = self.tabled = time.monotonic()
        self.history: dict[str, Any] = {
            "rows": [],
            "seconds": 0.0,
            "core_seconds": 0.0,
            "starts": 0,
        }
        self.warnings: dict[str, str] = {}

    def go(self, checkpoint_every: float, wall_time: float, progress: bool) -> None:
        solver, last = self.solver, self.schedule.last
        self._start_or_resume()
        bar = Progress(solver.steps, last, self.simulation.dt, progress and self.is_first)
        try:
            self._write_outputs()
            while solver.steps < last:
                solver.step()
                self._write_outputs()
                bar.reach(solver.steps)
                now = time.monotonic()
                stop = signals.stop_requested.is_set() or now - self.began > wall_time
                stop, due = solver.ranks.sum(
                    np.array([stop, now - self.saved > checkpoint_every], int)
                )
                if stop or due or solver.steps == last:
                    self._checkpoint()
                if stop and solver.steps < last:
                    raise Interrupted(
                        f"Stopped at t = {self.simulation.time:g} with a checkpoint. "
                        "The same command resumes."
                    )
        finally:
            bar.close()
        self._finish()

    def _start_or_resume(self) -> None:
        source = None
        if self.is_first:
            source = folder.resume_point(self.out, self.solver.parameters, self.schedule)
            (self.out / folder.RECORD).unlink(missing_ok=True)
        source = self.solver.ranks.from_first(source)
        if source is None:
            self.solver.start()
        else:
            self.history = checkpoints.restore(self.solver, source)
            if self.is_first:
                log.info("Resuming from %s at t = %g", source, self.simulation.time)
        self.history["starts"] += 1

    def _write_outputs(self) -> None:
        rows, now = self.history["rows"], self.simulation.time
        if self.solver.steps in self.schedule.diagnostics and not (rows and rows[-1]["t"] == now):
            rows.append(self.simulation.diagnostics())
            self._warn(rows[-1])
            if self.is_first and time.monotonic() - self.tabled > _SECONDS_BETWEEN_TABLES:
                self.tabled = time.monotonic()
                folder.write_diagnostics(self.out, rows)
        if self.solver.steps in self.schedule.snapshots:
            path = self.out / snapshot_name(now)
            if not self.solver.ranks.from_first(path.exists()):
                self.simulation.save_snapshot(path)

    def _warn(self, row: dict[str, float], again: bool = False) -> None:
        mesh = self.simulation.mesh
        initial = cautions.at_start(mesh, self.solver.held_mass, self.history["rows"][0])
        for cause, text in (
            {text: text for text in initial} | cautions.about_losses(mesh, row)
        ).items():
            known = self.warnings.get(cause)
            if self.is_first and (known is None or (again and known != text)):
                log.warning(text)
                self.warnings[cause] = text

    def _checkpoint(self) -> None:
        elapsed, solver = time.monotonic() - self.saved, self.solver
        self.history["seconds"] += elapsed
        self.history["core_seconds"] += elapsed * solver.team.size * solver.ranks.size
        checkpoints.save(solver, self.out / folder.CHECKPOINT, self.history)
        if self.is_first:
            folder.write_diagnostics(self.out, self.history["rows"])
        # The first rank to exit may have the others killed, so none goes on before this is on disk.
        solver.ranks.from_first(None)
        self.saved = time.monotonic()

    def _finish(self) -> None:
        rows, solver = self.history["rows"], self.solver
        if rows[-1]["t"] != self.simulation.time:
            rows = [*rows, self.simulation.diagnostics()]
        self._warn(rows[-1], again=True)
        memory = sum(solver.ranks.from_all(peak_memory()))
        if not self.is_first:
            return
        folder.write_diagnostics(self.out, rows)
        record = {
            "code_version": __version__,
            "parameters": solver.parameters.describe(),
            "t_end": self.simulation.time,
            "ranks": solver.ranks.size,
            "threads": solver.team.size,
            **{key: self.history[key] for key in ("starts", "seconds", "core_seconds")},
            "peak_memory": memory,
            "warnings": list(self.warnings.values()),
        }
        write_json(self.out / folder.RECORD, record)


def peak_memory() -> int:
    """In bytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )

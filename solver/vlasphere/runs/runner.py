"""A run into a folder, by any method: outputs, checkpoints, stopping, and the record."""

from time import monotonic
from typing import Any

from .._version import __version__
from ..support import Interrupted, catching_signals, log, stop_requested, write_json
from .folder import RECORD, make_folder, write_diagnostics
from .method import Effort, Method
from .progress import Progress

_SECONDS_BETWEEN_TABLES = 5


class Runner:
    """`parameters` are for run.json, which marks the run as finished."""

    def __init__(self, method: Method, parameters: dict[str, Any]) -> None:
        self._method, self._out, self._schedule = method, method.out, method.schedule
        self._parameters, self._is_first = parameters, method.ranks.rank == 0
        self._began = self._saved = self._tabled = monotonic()
        self._missing: list[float] = []
        self._effort = Effort()
        self._warned: dict[str, str] = {}

    def run(self, checkpoint_every: float, wall_time: float, progress: bool = True) -> None:
        """After wall_time seconds or a signal, write a checkpoint and raise Interrupted."""
        method, deadline = self._method, self._began + wall_time
        with catching_signals(pass_on_ctrl_c=True):
            self._resume()
            with Progress(method.time, self._schedule.end, progress and self._is_first) as bar:
                while not self._is_finished():
                    due = self._saved + checkpoint_every
                    must_save = method.advance(min(due, deadline) - monotonic())
                    self._write_outputs()
                    bar.reach(method.time)
                    now = monotonic()
                    wishes = [stop_requested.is_set() or now > deadline, must_save or now > due]
                    stop, save = method.ranks.any(wishes)
                    if stop or save or self._is_finished():
                        self._checkpoint()
                    if stop and not self._is_finished():
                        raise Interrupted(
                            f"Stopped at t = {method.time:g} with a checkpoint. "
                            "The same command resumes."
                        )
            self._finish()

    def _is_finished(self) -> bool:
        return not self._missing and self._method.time >= self._schedule.end

    def _resume(self) -> None:
        method = self._method
        if self._is_first:
            make_folder(self._out)
            self._missing = [t for t in self._schedule.snapshots if not method.has_snapshot(t)]
        self._missing = method.ranks.from_first(self._missing)
        earlier = method.resume(list(self._missing))
        self._effort = earlier._replace(starts=earlier.starts + 1)
        if self._is_first:
            (self._out / RECORD).unlink(missing_ok=True)
        self._warn()
        self._write_outputs()

    def _write_outputs(self) -> None:
        while self._missing and self._method.write_snapshot(self._missing[0]):
            del self._missing[0]
        if monotonic() - self._tabled > _SECONDS_BETWEEN_TABLES:
            self._write_table()

    def _write_table(self) -> None:
        self._tabled = monotonic()
        if self._is_first and (rows := self._method.diagnostics()):
            write_diagnostics(self._out, rows)
        self._warn()

    def _warn(self, again: bool = False) -> None:
        for cause, text in self._method.warnings().items():
            known = self._warned.get(cause)
            if self._is_first and (known is None or (again and known != text)):
                log.warning(text)
                self._warned[cause] = text

    def _checkpoint(self) -> None:
        elapsed, usage = monotonic() - self._saved, self._method.usage()
        starts, seconds, core_seconds = self._effort
        core_seconds += elapsed * usage.ranks * usage.threads
        self._effort = Effort(starts, seconds + elapsed, core_seconds)
        self._method.checkpoint(self._effort)
        self._write_table()
        # The first rank to exit may have the others killed, so none goes on before this is on disk.
        self._method.ranks.from_first(None)
        self._saved = monotonic()

    def _finish(self) -> None:
        self._write_table()
        self._warn(again=True)
        record = {
            "code_version": __version__,
            "parameters": self._parameters,
            "t_end": self._schedule.end,
            **self._method.usage()._asdict(),
            **self._effort._asdict(),
            "warnings": list(self._warned.values()),
        }
        if self._is_first:
            write_json(self._out / RECORD, record)

"""From the records of Snakemake's log to the little that a waiting user needs."""

import logging
import os
import shlex
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from ..cluster import tail
from ..engine import is_stop_notice
from .display import Display, announce
from .forecast import Forecast, Step

# ./run puts its own name here.
RUN_COMMAND = "HENON_RUN"
_TICK_SECONDS = 0.5
_LOG_LINES = 15
_watching: list["Watcher"] = []


class Plan(NamedTuple):
    steps: dict[int, Step]
    cores: int | None
    log: str
    first_report: Path | None


def announce_plan(plan: Plan) -> None:
    """From the Snakefile, as the jobs begin. Snakemake's own log shows nothing of it."""
    if _watching:
        _watching[-1].start(plan)


def announce_stop() -> None:
    """Jobs that end from now on have not failed. For a signal's handler, so it takes no lock."""
    if _watching:
        _watching[-1].is_stopped = True


class Watcher:
    """Until it has a plan, as with --unlock it never does, it only delays the messages."""

    def __init__(self, text_of: Callable[[logging.LogRecord], str]) -> None:
        self._text_of, self._held = text_of, list[str]()
        self._plan: Plan | None = None
        self._failures: list[tuple[float, Any]] = []
        self._has_failed = self.is_stopped = False
        self._lock, self._closed = threading.Lock(), threading.Event()
        _watching.append(self)

    def hear(self, record: Any) -> None:
        event, now = getattr(record, "event", None), monotonic()
        with self._lock:
            if self._plan is None:
                if event not in ("workflow_started", "shellcmd"):
                    self._held.append(self._text_of(record))
                if event == "job_info" or record.levelno >= logging.WARNING:
                    self._release_held()
            elif event == "job_info":
                # A checkpoint among the user's own rules can add jobs.
                self._plan.steps.setdefault(record.jobid, Step(record.rule_name, "", 1))
                self._forecast.begin(record.jobid, now)
            elif event == "job_finished":
                self._finish(record.job_id, now)
            elif event == "job_error":
                self._forecast.abandon(record.jobid)
                self._failures.append((now, record))
            elif is_stop_notice(record):
                self.is_stopped = True
            elif record.levelno >= logging.ERROR:
                # Most repeat that a job has failed, with the whole of its command.
                self._held.append(self._text_of(record))
            elif record.levelno >= logging.WARNING:
                announce(self._text_of(record))

    def close(self) -> None:
        with self._lock:
            if self._closed.is_set():
                return
            self._closed.set()
            if self._plan:
                self._show_failures(until=monotonic())
                self._display.close(monotonic())
            if self._has_failed or self.is_stopped:
                self._held.clear()
            if self._plan and not self._forecast.is_complete:
                self._held.append(f"Nothing is lost. To go on from here, type: {_command()}")
            self._release_held()

    def _release_held(self) -> None:
        for line in filter(None, self._held):
            print(line, file=sys.stderr)
        self._held.clear()

    def start(self, plan: Plan) -> None:
        print(f"{len(plan.steps)} job(s). The full log is {plan.log}", file=sys.stderr)
        if plan.first_report:
            print(f"A first report will be {plan.first_report}", file=sys.stderr)
        print("Ctrl-C loses nothing: the same command goes on from there.", file=sys.stderr)
        with self._lock:
            self._plan, self._held = plan, []
            self._forecast = Forecast(plan.steps, plan.cores)
            self._display = Display(self._forecast, monotonic())
        threading.Thread(target=self._tick, daemon=True).start()

    def _finish(self, number: int, now: float) -> None:
        self._forecast.finish(number, now)
        if self._plan and self._forecast.steps[number].name == "write_first_report":
            announce(
                f"The first report is ready, after {self._display.elapsed(now)}: "
                f"{self._plan.first_report}\nThe larger runs go on. Ctrl-C loses nothing."
            )

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            with self._lock:
                if not self._closed.is_set():
                    # Ctrl-C can end a job just before Snakemake says that it was pressed.
                    self._show_failures(until=monotonic() - _TICK_SECONDS)
                    self._display.update(monotonic())

    def _show_failures(self, until: float) -> None:
        while self._failures and self._failures[0][0] <= until and not self.is_stopped:
            _, record = self._failures.pop(0)
            self._has_failed = True
            lines = [f"Error: {self._forecast.steps[record.jobid].name} failed."]
            lines += [record.rule_msg] if record.rule_msg else []
            for log in filter(Path.is_file, map(Path, record.log)):
                last = tail(log).splitlines()[-_LOG_LINES:]
                lines += [f"The end of {log}:", *(f"    {line}" for line in last)]
            if self._forecast.running:
                lines.append(
                    "The jobs that are running go on. Ctrl-C stops them, and loses nothing."
                )
            announce("\n".join(lines))


def _command() -> str:
    if own := os.environ.get(RUN_COMMAND):
        return shlex.join([own, *(word for word in sys.argv[1:] if word != "--logger=henon")])
    return shlex.join(["snakemake", *sys.argv[1:]])

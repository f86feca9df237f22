"""What the rules need from Snakemake's `workflow` object, most of which is not documented.

Nothing else reads that object, and pyproject.toml caps Snakemake at the version that was tested.
"""

import signal
import threading
from collections.abc import Callable
from logging import LogRecord
from pathlib import Path
from typing import Any, NamedTuple

_SECONDS_BETWEEN_LOOKS = 0.1


class PendingJob(NamedTuple):
    # As in the log.
    number: int
    rule: str
    inputs: list[str]
    outputs: list[str]
    threads: int


class SnakemakeState:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.config_files: list[Path] = workflow.config_settings.configfiles
        self.config_values: dict[str, Any] = workflow.config_settings.config
        # Whether this is the Snakemake that the user started, or one in a job that it submitted.
        self.is_main: bool = workflow.is_main_process
        self.is_submitted: bool = workflow.remote_exec

    @property
    def is_local(self) -> bool:
        return self._workflow.local_exec

    @property
    def cores(self) -> int | None:
        """None if the jobs go to a cluster."""
        return self._workflow.cores if self.is_local else None

    def send_jobs_to(self, copies: dict[Path, Path]) -> None:
        """The jobs that are submitted from now on get these in place of the config files."""
        self.config_files[:] = [copies[Path(each)] for each in self.config_files]

    def submit_again_if(self, deserves_it: Callable[[str, Any], bool]) -> None:
        """Asked with each failed job's Slurm ID. `retries` would repeat true failures too."""
        scheduler = self._workflow.scheduler
        report = scheduler._executor.report_job_error

        def judge(submitted: Any, *message: Any, **details: Any) -> None:
            if deserves_it(submitted.external_jobid, submitted.job):
                # The scheduler then finds that an attempt is left.
                submitted.job.attempt -= 1
                scheduler.error_callback(submitted.job)
            else:
                report(submitted, *message, **details)

        scheduler._executor.report_job_error = judge

    def defer_ctrl_c(self, at_once: Callable[[], None]) -> None:
        """Until the scheduler next waits or starts jobs. A second Ctrl-C is not deferred.

        Raised anywhere else, a KeyboardInterrupt can be lost in a finaliser, leave the log's lock
        held for ever, or print a traceback. `at_once` is called by the signal's handler.
        """
        # Not sooner: every job imports this file.
        from snakemake.shell import shell

        is_pythons = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if not is_pythons or threading.current_thread() is not threading.main_thread():
            return
        scheduler, prefix, is_pressed = self._workflow.scheduler, shell._process_prefix, False
        acquire, run, schedule = scheduler._open_jobs.acquire, scheduler.run, scheduler.schedule

        def press(*_: object) -> None:
            nonlocal is_pressed
            # A job that starts from now on has missed the signal, and would run to its end.
            is_pressed, shell._process_prefix = True, "exit 130; "
            signal.signal(signal.SIGINT, signal.default_int_handler)
            at_once()

        def wait() -> None:
            while not (is_pressed or acquire(timeout=_SECONDS_BETWEEN_LOOKS)):
                pass
            if is_pressed:
                raise KeyboardInterrupt

        def start(*jobs: Any, **options: Any) -> None:
            if is_pressed:
                raise KeyboardInterrupt
            run(*jobs, **options)

        def listen() -> bool:
            signal.signal(signal.SIGINT, press)
            try:
                return schedule()
            finally:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                shell._process_prefix = prefix

        scheduler._open_jobs.acquire, scheduler.run, scheduler.schedule = wait, start, listen

    def pending_jobs(self) -> list[PendingJob]:
        dag = self._workflow.dag
        return [
            PendingJob(
                dag.jobid(job),
                job.name,
                [*map(str, job.input)],
                [*map(str, job.output)],
                job.threads,
            )
            for job in dag.needrun_jobs()
        ]

    def is_wanted(self, path: str) -> bool:
        """Whether the targets need this file, be it pending or done."""
        return any(path in job.output for job in self._workflow.dag.jobs)

    def after_default(self, resource: str, words: Callable[[Any], str]) -> Callable[..., str]:
        """A resource of a rule, which adds words(wildcards) to what --default-resources gives."""

        def value(
            wildcards: Any, input: Any, attempt: int, threads: int, rulename: str, async_run: Any
        ) -> str:
            defaults = self._workflow.resource_settings.default_resources or {}
            if resource not in defaults.keys():  # noqa: SIM118
                return words(wildcards)
            job = {"input": input, "attempt": attempt, "threads": threads, "rulename": rulename}
            theirs = defaults[resource].evaluate(wildcards, async_run=async_run, **job)
            return f"{theirs.value} {words(wildcards)}"

        return value


def is_stop_notice(record: LogRecord) -> bool:
    """Snakemake's log has no event for Ctrl-C or SIGTERM, only these words."""
    return str(record.msg).startswith(
        ("Terminating processes on user", "Will exit after finishing")
    )

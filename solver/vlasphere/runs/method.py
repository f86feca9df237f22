"""What the runner needs from a method."""

import resource
import sys
from pathlib import Path
from typing import NamedTuple, Protocol

from ..compute import Ranks
from .schedule import Schedule

Row = dict[str, float]


class Effort(NamedTuple):
    """Summed over all starts of a run, so checkpoints keep it."""

    starts: int = 0
    seconds: float = 0.0
    core_seconds: float = 0.0


class Usage(NamedTuple):
    ranks: int
    threads: int
    # In bytes, if it can be known.
    peak_memory: int | None


def usage_of(ranks: Ranks, threads: int) -> Usage:
    """For a method that works in the ranks' own processes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(ranks.size, threads, unit * sum(ranks.from_all(peak)))


class Method(Protocol):
    """One simulation in its folder. All of `ranks` make the same calls."""

    out: Path
    schedule: Schedule
    ranks: Ranks = Ranks()

    @property
    def time(self) -> float: ...

    def has_snapshot(self, time: float) -> bool: ...

    def resume(self, missing: list[float]) -> Effort:
        """Take up a checkpoint from which the missing snapshots can be reached, or begin."""

    def advance(self, seconds: float) -> bool:
        """Go on for a step, or for up to `seconds`. True if only a checkpoint lets it go on."""

    def write_snapshot(self, time: float) -> bool:
        """False if the run has not reached that time."""

    def checkpoint(self, effort: Effort) -> None: ...

    def diagnostics(self) -> list[Row]:
        """The table so far."""

    def usage(self) -> Usage: ...

    def warnings(self) -> dict[str, str]:
        """By their cause."""
        return {}

"""What the methods with a constant step and our own files have in common."""

from abc import abstractmethod
from pathlib import Path
from typing import Any, Protocol

from ..formats import require_same, snapshot_name
from ..support import log, time_label
from .folder import CHECKPOINT
from .method import Effort, Method, Row, Usage, usage_of
from .schedule import Schedule


class Steppable(Protocol):
    dt: float

    @property
    def time(self) -> float: ...

    def advance_to(self, time: float) -> object: ...

    def diagnostics(self) -> Row: ...

    def save_snapshot(self, path: Path) -> None: ...


class Stepped(Method):
    """A subclass adds its checkpoints, and sets these."""

    parameters: dict[str, Any]
    threads: int
    # What precedes "snapshot" and "checkpoint" in the `content` of its files.
    kind = ""

    def __init__(self, simulation: Steppable, out: Path, schedule: Schedule) -> None:
        self.simulation, self.out, self.schedule = simulation, out, schedule
        self.rows: list[Row] = []
        # An end between two rows gets one too, which a longer run would not keep.
        self._last_row: list[Row] = []

    @property
    def time(self) -> float:
        return self.simulation.time

    @abstractmethod
    def restore(self, path: Path) -> Effort:
        """Read the state and the rows."""

    def can_resume_from(self, path: Path, time: float) -> bool:
        return True

    def has_snapshot(self, time: float) -> bool:
        return (self.out / snapshot_name(time)).exists()

    def resume(self, missing: list[float]) -> Effort:
        needed, is_first = min([self.schedule.end, *missing]), self.ranks.rank == 0
        source = self.ranks.from_first(self._latest_usable(needed) if is_first else None)
        effort = self.restore(source) if source else Effort()
        if source and is_first:
            log.info("Resuming from %s at t = %g", source, self.time)
        self._add_row()
        return effort

    def _latest_usable(self, needed: float) -> Path | None:
        """A later checkpoint than that is renamed, to be kept."""
        for path in sorted(self.out.glob("snapshot_*.h5")):
            require_same(path, f"{self.kind}snapshot", self.parameters)
        times = {
            path: require_same(path, f"{self.kind}checkpoint", self.parameters)["time"]
            for path in sorted(self.out.glob("checkpoint*.h5"))
        }
        usable = [p for p, t in times.items() if t <= needed and self.can_resume_from(p, t)]
        if (last := self.out / CHECKPOINT) in times and last not in usable:
            kept = last.replace(self.out / f"checkpoint_{time_label(times[last])}.h5")
            log.warning(
                "The checkpoint is at t = %g, past an output that is wanted. It is kept as %s, "
                "and the run starts from an earlier state.",
                *(times[last], kept.name),
            )
        return max(usable, key=times.__getitem__, default=None)

    def advance(self, seconds: float) -> bool:
        dt = self.simulation.dt
        self.simulation.advance_to((round(self.time / dt) + 1) * dt)
        self._add_row()
        return False

    def _add_row(self) -> None:
        now = self.time
        if not (self.rows and self.rows[-1]["t"] == now):
            if now in self.schedule.diagnostics:
                self.rows.append(self.simulation.diagnostics())
            elif now == self.schedule.end:
                self._last_row = [self.simulation.diagnostics()]

    def write_snapshot(self, time: float) -> bool:
        if is_now := time == self.time:
            self.simulation.save_snapshot(self.out / snapshot_name(time))
        return is_now

    def diagnostics(self) -> list[Row]:
        return self.rows + self._last_row

    def usage(self) -> Usage:
        return usage_of(self.ranks, self.threads)

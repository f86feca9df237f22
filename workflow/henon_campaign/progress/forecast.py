"""The time left: the plan's predicted costs, corrected by the jobs that have ended."""

from collections.abc import Iterable
from typing import NamedTuple

# A kind of step takes the correction of all kinds, until its own jobs outweigh these seconds.
_PRIOR_SECONDS = 30.0
# A job that is overdue is taken to have this share of its time still to go.
_OVERRUN = 0.1


class Step(NamedTuple):
    name: str
    # Steps of a kind share a correction.
    kind: str
    core_seconds: float
    cores: int = 1
    # Whether the first report needs it.
    is_early: bool = False


class Forecast:
    """Steps are known by their number. Times are in seconds, on any one clock."""

    def __init__(self, steps: dict[int, Step], cores: int | None) -> None:
        """Without `cores`, as on a cluster, as many are assumed as are in use."""
        self.steps, self._cores = steps, cores
        self._began: dict[int, float] = {}
        # In core-seconds.
        self._took: dict[int, float] = {}

    def begin(self, number: int, now: float) -> None:
        self._began[number] = now

    def finish(self, number: int, now: float) -> None:
        self._took[number] = self._spent(number, now)
        self.abandon(number)

    def abandon(self, number: int) -> None:
        self._began.pop(number, None)

    @property
    def running(self) -> list[Step]:
        return [self.steps[number] for number in self._began]

    @property
    def is_complete(self) -> bool:
        return len(self._took) == len(self.steps)

    def share_done(self, now: float) -> float:
        done = sum(self._took.values()) + sum(self._spent(each, now) for each in self._began)
        return done / (done + sum(self._remaining(now).values()) or 1)

    def seconds_left(self, now: float, only_early: bool = False) -> float:
        """All cores share the work, but no job ends sooner than its own cores allow."""
        left = self._remaining(now)
        left = {n: left[n] for n in left if self.steps[n].is_early or not only_early}
        cores = self._cores or sum(step.cores for step in self.running) or 1
        longest = max((left[n] / self.steps[n].cores for n in left), default=0)
        return max(sum(left.values()) / cores, longest)

    def _spent(self, number: int, now: float) -> float:
        return (now - self._began.get(number, now)) * self.steps[number].cores

    def _correction(self, numbers: Iterable[int], prior: float) -> float:
        took = predicted = 0.0
        for number in numbers:
            took, predicted = took + self._took[number], predicted + self.steps[number].core_seconds
        return (took + prior * _PRIOR_SECONDS) / (predicted + _PRIOR_SECONDS)

    def _remaining(self, now: float) -> dict[int, float]:
        overall = self._correction(self._took, 1)
        corrections = {
            kind: self._correction((n for n in self._took if self.steps[n].kind == kind), overall)
            for kind in {step.kind for step in self.steps.values()}
        }
        left = {}
        for number in self.steps.keys() - self._took.keys():
            step, spent = self.steps[number], self._spent(number, now)
            left[number] = max(step.core_seconds * corrections[step.kind] - spent, _OVERRUN * spent)
        return left

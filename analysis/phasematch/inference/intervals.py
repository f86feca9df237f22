"""Intervals of 95%, from Student's t. With no scatter to go by, one has no ends."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

_CONFIDENCE = 0.95


class Estimate(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan

    def through(self, rising: Callable[[float], Any]) -> "Estimate":
        with np.errstate(over="ignore"):
            return Estimate(*(float(rising(each)) for each in self))

    def __format__(self, form: str) -> str:
        if not math.isfinite(self.high - self.low):
            return f"{self.value:{form}} (no interval)"
        return f"{self.value:{form}} ({self.low:{form}} to {self.high:{form}})"


def _around(value: float, squares: float, freedom: int, share: float) -> Estimate:
    """`share` is the variance of the value over that of one run."""
    if freedom < 1:
        return Estimate(float(value), -math.inf, math.inf)
    error = math.sqrt(share * squares / freedom)
    reach = scipy.special.stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error
    return Estimate(float(value), float(value - reach), float(value + reach))


def pooled(
    groups: Mapping[Any, Sequence[float]], of: Collection[Any], less: Any = None
) -> Estimate:
    """The mean over some groups, less that of another. All groups tell the scatter within one."""
    squares = sum(len(each) * np.var(each) for each in groups.values())
    freedom = sum(len(each) - 1 for each in groups.values())
    values = [value for key in of for value in groups[key]]
    mean, share = float(np.mean(values)), 1 / len(values)
    if less is not None:
        mean, share = mean - float(np.mean(groups[less])), share + 1 / len(groups[less])
    return _around(mean, float(squares), freedom, share)


def mean_of(values: Iterable[float]) -> Estimate:
    return pooled({0: list(values)}, [0])


def range_of(values: Iterable[float]) -> Estimate:
    """For what has no seed: the first value, and how far other choices move it."""
    first, *others = map(float, values)
    return Estimate(first, float(np.min([first, *others])), float(np.max([first, *others])))


class Trend:
    """A straight line against log10 N. A bend in the data counts as scatter."""

    def __init__(self, groups: Mapping[int, Sequence[float]]) -> None:
        x, y = np.array([(math.log10(n), each) for n in groups for each in groups[n]]).T
        self._middle, self._mean, self._runs = x.mean(), y.mean(), len(x)
        self._lever = np.sum((x - self._middle) ** 2)
        self._slope = np.sum((x - self._middle) * y) / self._lever
        self._squares = np.sum((y - self._mean - self._slope * (x - self._middle)) ** 2)

    @property
    def slope(self) -> Estimate:
        return _around(self._slope, self._squares, self._runs - 2, 1 / self._lever)

    def at(self, n: float, runs: float = math.inf) -> Estimate:
        """Where the mean of so many further runs is expected."""
        offset = math.log10(n) - self._middle
        share = 1 / runs + 1 / self._runs + offset**2 / self._lever
        return _around(self._mean + self._slope * offset, self._squares, self._runs - 2, share)

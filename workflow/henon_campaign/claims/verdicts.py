"""How a claim is declared, and how an interval becomes a verdict."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from phasematch.figures import MeasuredSphere
from phasematch.inference import Estimate, Trend, logarithms, pooled
from phasematch.products import count_label

VERDICTS = "holds", "does not hold", "undecided", "not testable at this scale"
HOLDS, FAILS, UNDECIDED, NOT_TESTABLE = VERDICTS
# The section of what the paper left open.
NEW = "new"
COLLAPSE_TIME = 3
# The paper's smallest N.
FEWEST = 10**4
Groups = Mapping[int, Sequence[float]]


class Finding(NamedTuple):
    measured: str
    verdict: str
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


Check = Callable[[MeasuredSphere], Finding]


class Claim(NamedTuple):
    name: str
    section: str
    text: str
    criterion: str
    spheres: tuple[str, ...]
    check: Check


CLAIMS: list[Claim] = []


def claim(
    section: str, text: str, criterion: str, only: str | None = None, name: str | None = None
) -> Callable[[Check], Check]:
    def register(check: Check) -> Check:
        spheres = (only,) if only else ("warm", "cold")
        CLAIMS.append(Claim(name or check.__name__, section, text, criterion, spheres, check))
        return check

    return register


def untestable(reason: str) -> Finding:
    return Finding(reason, NOT_TESTABLE)


def judged(
    estimate: Estimate,
    detail: str = "",
    form: str = ".3g",
    *,
    above: float = -math.inf,
    below: float = math.inf,
    testable: bool = True,
) -> Finding:
    """It holds if the whole interval meets the criterion, and fails if none of it does."""
    if math.isnan(estimate.value):
        return untestable(detail or "no such runs")
    verdict = UNDECIDED
    if above < estimate.low and estimate.high < below:
        verdict = HOLDS
    elif estimate.high <= above or estimate.low >= below:
        verdict = FAILS
    measured = "; ".join(filter(None, [f"{estimate:{form}}", detail]))
    return Finding(measured, verdict if testable else NOT_TESTABLE, *estimate)


def all_of(parts: Mapping[str, Finding]) -> Finding:
    """The weakest part gives the verdict and the interval."""
    order = FAILS, NOT_TESTABLE, UNDECIDED, HOLDS
    weakest = min(parts.values(), key=lambda part: order.index(part.verdict))
    return weakest._replace(
        measured="; ".join(f"{key} {each.measured}" for key, each in parts.items())
    )


def listed(values: Mapping[str, float], form: str = ".3g") -> str:
    return "; ".join(f"{label}: {value:{form}}" for label, value in values.items())


def by_number(groups: Groups, form: str = ".3g") -> str:
    means = {f"N = {count_label(n)}": float(np.mean(values)) for n, values in groups.items()}
    return listed(means, form)


def mean_from(groups: Groups, fewest: int = FEWEST) -> Estimate:
    """Over the runs of at least that N. Smaller ones help tell the scatter."""
    large = [n for n in groups if n >= fewest]
    return pooled(groups, large) if large else Estimate()


def typical(groups: Groups, fewest: int = FEWEST) -> Estimate:
    """The same with the geometric mean."""
    return mean_from(logarithms(groups), fewest).through(np.exp)


def factor_a_decade(groups: Groups) -> Estimate:
    """By which a positive number changes when N is ten times as large."""
    logs = logarithms(groups)
    return Trend(logs).slope.through(np.exp) if len(logs) > 1 else Estimate()

"""How a claim is declared, and what checking it gives."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

from phasematch.figures import MeasuredSphere

HOLDS, FAILS, NOT_TESTABLE = "holds", "does not hold", "not testable at this scale"


class Finding(NamedTuple):
    measured: str
    verdict: str


Check = Callable[[MeasuredSphere], Finding]


class Claim(NamedTuple):
    section: str
    text: str
    criterion: str
    spheres: tuple[str, ...]
    check: Check


CLAIMS: list[Claim] = []


def claim(
    section: str, text: str, criterion: str, only: str | None = None
) -> Callable[[Check], Check]:
    def register(check: Check) -> Check:
        CLAIMS.append(Claim(section, text, criterion, (only,) if only else ("warm", "cold"), check))
        return check

    return register


def finding(measured: str, holds: bool, testable: bool = True) -> Finding:
    return Finding(measured, (HOLDS if holds else FAILS) if testable else NOT_TESTABLE)


def untestable(reason: str) -> Finding:
    return Finding(reason, NOT_TESTABLE)


def listed(values: dict[str, float], form: str = ".3g") -> str:
    return (
        "; ".join(f"{label}: {value:{form}}" for label, value in values.items()) or "no such runs"
    )


def rising(values: Iterable[float]) -> bool:
    return all(a < b for a, b in pairwise(values))

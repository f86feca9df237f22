"""Claims about the likelihood. Each delta S is taken less its null."""

from collections.abc import Callable

import pandas as pd

from phasematch.figures import MeasuredSphere
from phasematch.inference import values_by_number, with_null
from phasematch.products import MeasuredRun

from .verdicts import (
    COLLAPSE_TIME,
    FEWEST,
    Finding,
    Groups,
    by_number,
    claim,
    factor_a_decade,
    judged,
    mean_from,
    typical,
)

_EARLY = 1.5


def _groups(sphere: MeasuredSphere, which: str, of: Callable[[pd.DataFrame], float]) -> Groups:
    """`which` is min or max, of the thresholds."""

    def statistic(run: MeasuredRun) -> float:
        table = with_null(run, sphere.reference_run, "excursions")
        table = table[table.threshold == table.threshold.agg(which)]
        return of(table.assign(excess=table.delta_s - table.delta_s_null))

    return values_by_number(sphere.gadget, statistic)


def _late_excess(table: pd.DataFrame) -> float:
    return table.query(f"t > {COLLAPSE_TIME}").excess.abs().mean()


@claim(
    "6.2",
    "At early times, the likelihood is that of a Poisson sample.",
    "At the last output up to t = 1.5, delta S / sigma_L at the lower threshold is within 1 of 0, "
    "on average for N >= 10^4.",
)
def starts_as_poisson(sphere: MeasuredSphere) -> Finding:
    groups = _groups(sphere, "min", lambda each: (each.excess / each.sigma_l).loc[:_EARLY].iloc[-1])
    return judged(mean_from(groups), by_number(groups, ".2f"), ".2f", above=-1, below=1)


@claim(
    "6.2",
    "Later, at the lower threshold, it is not.",
    "After t = 3, |delta S| is on average above 3 sigma_L, for N >= 10^4.",
)
def likelihood_departs(sphere: MeasuredSphere) -> Finding:
    groups = _groups(sphere, "min", lambda each: _late_excess(each) / each.sigma_l.mean())
    return judged(typical(groups), by_number(groups), above=3)


@claim(
    "6.2",
    "For the warm sphere, more particles bring the likelihood nearer to S_f.",
    "At the lower threshold, the mean of |delta S| after t = 3 changes by a factor below 1 for "
    "ten times the N.",
    "warm",
)
def likelihood_improves(sphere: MeasuredSphere) -> Finding:
    groups = _groups(sphere, "min", _late_excess)
    return judged(factor_a_decade(groups), by_number(groups), below=1)


@claim(
    "6.2",
    "For the cold sphere, they hardly do.",
    "The same factor is between 0.8 and 1.25, for N >= 10^4.",
    "cold",
)
def likelihood_ignores_number(sphere: MeasuredSphere) -> Finding:
    groups = _groups(sphere, "min", _late_excess)
    factor = factor_a_decade({n: each for n, each in groups.items() if n >= FEWEST})
    return judged(factor, by_number(groups), above=0.8, below=1.25)


@claim(
    "6.2",
    "At the higher threshold, the cold sphere's likelihood matches S_f at all times.",
    "|delta S| stays below 0.05, for N >= 10^5.",
    "cold",
)
def higher_threshold_matches(sphere: MeasuredSphere) -> Finding:
    groups = _groups(sphere, "max", lambda each: each.excess.abs().max())
    is_late = sphere.reference_run.table("series").t.max() > COLLAPSE_TIME
    return judged(typical(groups, 10**5), by_number(groups), below=0.05, testable=is_late)


@claim(
    "6.2",
    "The fewer the particles, the more of them leave the higher excursion.",
    "After t = 3, the mean shortfall of the mass inside, against its null, changes by a "
    "factor below 1 for ten times the N.",
)
def particles_leave_excursion(sphere: MeasuredSphere) -> Finding:
    def shortfall(table: pd.DataFrame) -> float:
        return (table.fraction_null - table.fraction)[table.index > COLLAPSE_TIME].mean()

    groups = _groups(sphere, "max", shortfall)
    return judged(factor_a_decade(groups), by_number(groups), below=1)

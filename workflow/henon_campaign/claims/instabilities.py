"""Claims about the instabilities of both spheres."""

import math

import numpy as np
import pandas as pd

from phasematch.figures import MeasuredSphere
from phasematch.inference import (
    first_crossing,
    gaps_of,
    growth_rates,
    growth_window,
    mean_of,
    orbit_sizes,
    pooled,
    range_of,
    values_by_number,
    with_null,
)
from phasematch.products import MeasuredRun

from .verdicts import (
    NEW,
    Finding,
    all_of,
    by_number,
    claim,
    factor_a_decade,
    judged,
    mean_from,
    untestable,
)

# The paper's second and third pictures of the warm sphere.
_PATTERN_TIMES = 50, 80
# A tenth of the way from one filament to the next.
_IRREGULAR_PHASE = 0.2 * math.pi


def _pattern_table(sphere: MeasuredSphere, run: MeasuredRun) -> pd.DataFrame:
    table = with_null(run, sphere.reference_run)
    is_whole = "odd_part" in table and table.index[-1] >= _PATTERN_TIMES[1]
    return table.loc[slice(*_PATTERN_TIMES)] if is_whole else pd.DataFrame()


def _match(table: pd.DataFrame) -> float:
    """1 for a sample of the mesh, and 0 for one that is mixed in phase."""
    return table.odd_part.sum() / table.odd_part_null.sum(skipna=False) if len(table) else math.nan


@claim(
    "5",
    "Gadget and the mesh show the same pattern as the warm instability grows.",
    "From t = 50 to 80 and at 1 < r < 6, the particles have over half of the part of f that is "
    "odd in v, for N >= 10^5.",
    "warm",
)
def warm_pattern(sphere: MeasuredSphere) -> Finding:
    random = [run for run in sphere.shells if not run.info["quiet"]]
    gadget, shells = (
        values_by_number(runs, lambda run: _match(_pattern_table(sphere, run)))
        for runs in (sphere.gadget, random)
    )
    match = mean_from(gadget, 10**5)
    detail = by_number(gadget, ".2f") + f"; shells, {by_number(shells, '.2f')}" * bool(shells)
    return judged(match, detail.removeprefix("; "), ".2f", above=0.5)


@claim(
    "5",
    "That pattern is physical.",
    "A true sample, from the flow, has over half of it too. The interval covers each third of "
    "that time.",
    "warm",
)
def warm_pattern_is_physical(sphere: MeasuredSphere) -> Finding:
    for run in (run for run in sphere.mesh_errors if run.label == sphere.reference):
        if len(table := _pattern_table(sphere, run)) > 2 and table.horizon.min() >= table.index[-1]:
            thirds = (table.loc[times] for times in np.array_split(table.index, 3))
            return judged(range_of(map(_match, [table, *thirds])), form=".2f", above=0.5)
    return untestable("no flow that holds until t = 80")


@claim(
    "5",
    "Irregularities set in later with more particles.",
    "The time at which the median orbit is a tenth of a turn from the flow's changes by a factor "
    "above 1 for ten times the N.",
    "cold",
)
def onset_is_later(sphere: MeasuredSphere) -> Finding:
    def onset(run: MeasuredRun) -> float:
        return first_crossing(orbit_sizes(run).phase, _IRREGULAR_PHASE)

    gadget, shells = (
        values_by_number(sphere.traced_by(each), onset) for each in ("gadget", "shells")
    )
    detail = by_number(gadget) + f"; shells, {by_number(shells)}" * bool(shells)
    return judged(factor_a_decade(gadget), detail.removeprefix("; "), above=1)


@claim(
    NEW,
    "The instability is physical: its growth rate does not depend on the lattice, step or bins.",
    "The gap between two flows grows at a rate above 0. Eight times the shells, half the step and "
    "twice the bins each change that rate by a factor between 2/3 and 3/2. Needs the gap to pass "
    "3 times its shot noise, also with the most shells.",
)
def growth_is_physical(sphere: MeasuredSphere) -> Finding:
    if not sphere.growth:
        return untestable("no pairs of flows: see growth")
    gaps = gaps_of(sphere.growth[0])
    if not ((window := growth_window(gaps["fiducial"])) and growth_window(gaps["lattice"])):
        return untestable("the gap stays below 3 times its shot noise")
    rates = {case: growth_rates(each, window) for case, each in gaps.items()}
    # Only these two are independent: the others repeat the fiducial shells.
    draws = {case: list(rates[case]) for case in ("fiducial", "lattice")}
    usual, change = rates["fiducial"], pooled(draws, ["lattice"], less="fiducial")
    factors = {"lattice": change.through(lambda each: 1 + each / usual.mean())}
    factors |= {case: mean_of((rates[case] / usual).dropna()) for case in ("step", "bins")}
    times = f"from t = {window.start:g} to {window.end:g}"
    parts = {"rate": judged(pooled(draws, draws), times, above=0)}
    for case, factor in factors.items():
        parts[f"{case} \u00d7"] = judged(factor, "", ".2f", above=2 / 3, below=1.5)
    return all_of(parts)

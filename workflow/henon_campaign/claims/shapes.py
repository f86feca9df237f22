"""Claims about the sphericity of the N-body runs."""

import math

import pandas as pd

from phasematch.figures import MeasuredSphere
from phasematch.inference import values_by_number
from phasematch.products import MeasuredRun

from .verdicts import (
    COLLAPSE_TIME,
    Finding,
    all_of,
    by_number,
    claim,
    factor_a_decade,
    judged,
    typical,
    untestable,
)


def _over_poisson(table: pd.DataFrame) -> float:
    late = table[table.t > COLLAPSE_TIME]
    return (
        (late.b_over_a - late.b_over_c) / (late.b_over_a_poisson - late.b_over_c_poisson)
    ).mean()


def _excess(
    sphere: MeasuredSphere, is_inner: bool, *, above: float = -math.inf, below: float = math.inf
) -> Finding:
    def ratio(run: MeasuredRun) -> float:
        if is_inner:
            return _over_poisson(run.table("excursions").query("threshold == threshold.max()"))
        return _over_poisson(run.table("series"))

    groups = values_by_number(sphere.gadget, ratio)
    return judged(typical(groups), by_number(groups), above=above, below=below)


@claim(
    "4",
    "Shot noise makes b/a - 1 about 1/sqrt(N).",
    "For the Poisson samples at t = 0, the slope against N is within 0.1 of -0.5, and sqrt(N) "
    "(b/a - 1) between 0.5 and 2. Needs a factor 10 in N, without extrapolation.",
)
def shot_noise_scaling(sphere: MeasuredSphere) -> Finding:
    def noise(run: MeasuredRun) -> float:
        start = run.table("series").iloc[0]
        return math.nan if start.poisson_extrapolated else start.b_over_a_poisson - 1

    drawn = values_by_number(sphere.gadget, noise)
    if not drawn or max(drawn) < 10 * min(drawn):
        return untestable("N spans less than a factor 10")
    slope = factor_a_decade(drawn).through(lambda each: math.log10(each) if each else -math.inf)
    size = typical({n: [each * n**0.5 for each in drawn[n]] for n in drawn}, 0)
    parts = {
        "slope": judged(slope, above=-0.6, below=-0.4),
        "coefficient": judged(size, above=0.5, below=2),
    }
    return all_of(parts)


@claim(
    "4",
    "The warm sphere stays about as round as a Poisson sample.",
    "After t = 3, the mean of b/a - b/c over its Poisson value is below 1.5, for N >= 10^4.",
    "warm",
)
def warm_stays_round(sphere: MeasuredSphere) -> Finding:
    return _excess(sphere, is_inner=False, below=1.5)


@claim(
    "4",
    "After collapse, the cold sphere is less round than a Poisson sample.",
    "The same ratio is above 2.",
    "cold",
)
def cold_is_less_round(sphere: MeasuredSphere) -> Finding:
    return _excess(sphere, is_inner=False, above=2)


@claim(
    "4",
    "Both conclusions hold inside the higher excursion too.",
    "There, the ratio is below 1.5 (warm) or above 2 (cold).",
)
def excursions_agree(sphere: MeasuredSphere) -> Finding:
    is_warm = sphere.reference_run.info["initial"]["parameters"]["virial_ratio"] == 0.5
    return _excess(sphere, is_inner=True, **{"below": 1.5} if is_warm else {"above": 2})


@claim(
    "4",
    "Spherical symmetry is a good approximation for N >= 10^5.",
    "In such runs, b/a and b/c stay within 5% of 1. Needs t > 3.",
)
def large_runs_are_round(sphere: MeasuredSphere) -> Finding:
    def worst(run: MeasuredRun) -> float:
        late = run.table("series").query(f"t > {COLLAPSE_TIME}")
        return (late[["b_over_a", "b_over_c"]] - 1).abs().max().max()

    groups = values_by_number(sphere.gadget, worst)
    return judged(typical(groups, 10**5), by_number(groups, ".1%"), ".1%", below=0.05)

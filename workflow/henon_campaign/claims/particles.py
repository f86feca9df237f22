"""Claims about the N-body runs."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from phasematch.figures import MeasuredSphere
from phasematch.products import MeasuredRun

from .verdicts import Finding, claim, finding, listed, rising, untestable

_COLLAPSE_TIME = 3
_SIGMAS = 3


def _series(run: MeasuredRun) -> pd.DataFrame:
    return run.table("series").set_index("t")


def _after_collapse(run: MeasuredRun) -> pd.DataFrame:
    return _series(run).query(f"t > {_COLLAPSE_TIME}")


def _gadget_after_collapse(sphere: MeasuredSphere) -> dict[str, pd.DataFrame]:
    return {run.label: table for run in sphere.gadget if len(table := _after_collapse(run))}


def _asphericity(table: pd.DataFrame, suffix: str = "") -> pd.Series:
    return (table[f"b_over_a{suffix}"] - table[f"b_over_c{suffix}"]) / 2


def _rounder_than_twice_poisson(sphere: MeasuredSphere, expected: bool) -> Finding:
    excess = {
        label: (_asphericity(table) / _asphericity(table, "_poisson")).mean()
        for label, table in _gadget_after_collapse(sphere).items()
    }
    median = np.median(list(excess.values())) if excess else np.nan
    return finding(listed(excess), median < 2 if expected else median > 2, bool(excess))


@claim(
    "4",
    "Shot noise makes b/a - 1 about 1/sqrt(N).",
    "For the Poisson samples at t = 0, the slope against N is within 0.1 of -0.5, and sqrt(N) "
    "(b/a - 1) between 0.5 and 2. Needs a factor 10 in N, without extrapolation.",
)
def shot_noise_scaling(sphere: MeasuredSphere) -> Finding:
    starts = {run.n: _series(run).iloc[0] for run in sphere.gadget}
    drawn = {
        n: row.b_over_a_poisson - 1 for n, row in starts.items() if not row.poisson_extrapolated
    }
    if not drawn or max(drawn) < 10 * min(drawn):
        return untestable("N spans less than a factor 10")
    n, excess = np.array(list(drawn.items())).T
    slope, size = np.polyfit(np.log(n), np.log(excess), 1)[0], np.mean(excess * np.sqrt(n))
    return finding(
        f"slope {slope:.3f}, coefficient {size:.2f}", abs(slope + 0.5) <= 0.1 and 0.5 <= size <= 2
    )


@claim(
    "4",
    "The warm sphere stays about as round as a Poisson sample.",
    "After t = 3, the mean of (b/a - b/c) over its Poisson value is below 2 for the median N.",
    "warm",
)
def warm_stays_round(sphere: MeasuredSphere) -> Finding:
    return _rounder_than_twice_poisson(sphere, expected=True)


@claim(
    "4",
    "After collapse, the cold sphere is less round than a Poisson sample.",
    "The same ratio is above 2 for the median N.",
    "cold",
)
def cold_is_less_round(sphere: MeasuredSphere) -> Finding:
    return _rounder_than_twice_poisson(sphere, expected=False)


@claim(
    "4",
    "Spherical symmetry is a good approximation for N >= 10^5.",
    "b/a and b/c stay within 10% of 1. Needs such a run, past t = 3.",
)
def large_runs_are_round(sphere: MeasuredSphere) -> Finding:
    worst = {
        run.label: (_series(run)[["b_over_a", "b_over_c"]] - 1).abs().max().max()
        for run in sphere.gadget
        if run.n >= 1e5 and len(_after_collapse(run))
    }
    return finding(listed(worst, ".1%"), max(worst.values(), default=0) < 0.1, bool(worst))


@claim(
    "6.2",
    "Agreement with the Vlasov solution improves with N.",
    "The mean of |C1 - 1| after t = 3 falls with N. Needs two N.",
)
def agreement_improves(sphere: MeasuredSphere) -> Finding:
    tables = _gadget_after_collapse(sphere)
    gaps = {label: (table.c1 - 1).abs().mean() for label, table in tables.items()}
    return finding(listed(gaps), rising(reversed(gaps.values())), len(gaps) > 1)


class _Dip(NamedTuple):
    depth: float
    time: float
    is_significant: bool
    has_ended: bool


def _dips(sphere: MeasuredSphere) -> dict[str, _Dip]:
    """In C2, which the paper finds steady apart from the dip. C1 also falls with diffusion."""
    dips = {}
    for run in sphere.gadget:
        table = _series(run)
        time = table.c2.idxmin()
        lowest, noise = table.c2[time], _SIGMAS * table.c2_error[time]
        dips[run.label] = _Dip(
            1 - lowest, time, 1 - lowest > noise, table.c2.loc[time:].max() - lowest > noise
        )
    return dips


@claim(
    "6.2",
    "The dip in C_k gets shallower with N.",
    "1 - min C2 falls with N. Needs two N, and a depth of 3 sigma at the smallest.",
)
def dip_is_shallower(sphere: MeasuredSphere) -> Finding:
    dips = _dips(sphere)
    depths = {label: dip.depth for label, dip in dips.items()}
    testable = len(dips) > 1 and next(iter(dips.values())).is_significant
    return finding(listed(depths), rising(reversed(depths.values())), testable)


@claim(
    "6.2",
    "The dip in C_k comes later with N.",
    "The time of min C2 rises with N, among runs whose C2 falls and recovers by 3 sigma. Needs "
    "two of them.",
)
def dip_is_later(sphere: MeasuredSphere) -> Finding:
    dips = _dips(sphere).items()
    times = {label: dip.time for label, dip in dips if dip.is_significant and dip.has_ended}
    return finding(listed(times), rising(times.values()), len(times) > 1)


@claim(
    "7",
    "Radial shot noise, not encounters or asphericity, makes the dip.",
    "After t = 3, random shells fall below the quiet shells' C1 by at least half as much as "
    "Gadget does, at each N that both have. Needs Gadget to fall by 3 sigma.",
)
def radial_noise_explains_dip(sphere: MeasuredSphere) -> Finding:
    quiet = max(
        (run for run in sphere.shells if run.info["quiet"]), key=lambda run: run.n, default=None
    )
    random = {run.n: run for run in sphere.shells if not run.info["quiet"]}
    shares, texts = [], []
    for run in sphere.gadget:
        if quiet and run.n in random and len(table := _after_collapse(run)):
            gadget, shells = (
                (_after_collapse(quiet).c1 - _after_collapse(each).c1).mean()
                for each in (run, random[run.n])
            )
            texts.append(f"{run.label}: Gadget {gadget:.3f}, random shells {shells:.3f}")
            if gadget > _SIGMAS * table.c1_error.mean():
                shares.append(shells / gadget)
    return finding("; ".join(texts) or "no such runs", min(shares, default=0) >= 0.5, bool(shares))


def _change_of_c1(sphere: MeasuredSphere, variant: str) -> float:
    """The mean change from the fiducial run after collapse, in sigmas of a difference."""
    runs = {run.info["name"].partition("-")[2]: _after_collapse(run) for run in sphere.variants}
    if not runs or not len(runs[variant]):
        return np.nan
    changed, fiducial = runs[variant], runs["fiducial"]
    return ((changed.c1 - fiducial.c1) / np.hypot(changed.c1_error, fiducial.c1_error)).mean()


def _variant_claim(text: str, variant: str, worsens: bool = False) -> None:
    wanted = "over 3 sigma below" if worsens else "within 3 sigma of"
    criterion, fewest = f"After t = 3, C1 is on average {wanted} the fiducial run.", 0
    if variant.startswith("softening"):
        criterion, fewest = f"{criterion} Needs N >= 10^6, since the softening depends on N.", 10**6

    @claim("B", text, criterion, "cold")
    def check(sphere: MeasuredSphere) -> Finding:
        if np.isnan(change := _change_of_c1(sphere, variant)):
            return untestable("no such runs past t = 3")
        n, holds = sphere.variants[0].n, change < -_SIGMAS if worsens else abs(change) < _SIGMAS
        return finding(f"{change:+.2f} sigma at N = {n:,}", holds, n >= fewest)


_variant_claim("A 50 times smaller maximum step changes nothing.", "step-div50")
_variant_claim("A 5 times smaller force tolerance changes nothing.", "tolerance-div5")
_variant_claim("A 5 times larger softening has little effect on C_k.", "softening-x5")
_variant_claim("A 10 times larger softening worsens the match.", "softening-x10", worsens=True)

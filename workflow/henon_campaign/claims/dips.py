"""Claims about the correlators. Each C_k is taken over its null."""

import math

import numpy as np

from phasematch.figures import MeasuredSphere
from phasematch.inference import Dip, dip_of, twin_of, values_by_number, with_null
from phasematch.products import MeasuredRun

from .verdicts import (
    COLLAPSE_TIME,
    NEW,
    Finding,
    by_number,
    claim,
    factor_a_decade,
    judged,
    mean_from,
    typical,
)

_SIGMAS = 3


def _dip(sphere: MeasuredSphere, run: MeasuredRun) -> Dip:
    return dip_of(with_null(run, sphere.reference_run))


def _with_clear_dips(sphere: MeasuredSphere) -> list[MeasuredRun]:
    """Noise alone has a lowest point too. Whole N are chosen, for single runs would be biased."""
    dips = {run.title: _dip(sphere, run) for run in sphere.gadget}
    sizes = values_by_number(
        sphere.gadget, lambda run: dips[run.title].depth / dips[run.title].noise
    )
    return [run for run in sphere.gadget if np.mean(sizes.get(run.n, 0)) > _SIGMAS]


@claim(
    "6.2",
    "Agreement with the Vlasov solution improves with N.",
    "The mean of |C1 / null - 1| after t = 3 changes by a factor below 1 for ten times the N.",
)
def agreement_improves(sphere: MeasuredSphere) -> Finding:
    def gap(run: MeasuredRun) -> float:
        table = with_null(run, sphere.reference_run).query(f"t > {COLLAPSE_TIME}")
        return (table.c1 / table.c1_null - 1).abs().mean()

    gaps = values_by_number(sphere.gadget, gap)
    return judged(factor_a_decade(gaps), by_number(gaps), below=1)


@claim(
    "6.2",
    "The dip in C_k gets shallower with N.",
    "The depth of C2 below its null changes by a factor below 1 for ten times the N. Needs two N "
    "with a depth of 3 sigma.",
)
def dip_is_shallower(sphere: MeasuredSphere) -> Finding:
    depths = values_by_number(_with_clear_dips(sphere), lambda run: _dip(sphere, run).depth)
    return judged(factor_a_decade(depths), by_number(depths), below=1)


@claim(
    "6.2",
    "The dip in C_k comes later with N.",
    "The time of its bottom changes by a factor above 1 for ten times the N. Needs two N whose "
    "dips are that deep, and over before the end.",
)
def dip_is_later(sphere: MeasuredSphere) -> Finding:
    times = values_by_number(_with_clear_dips(sphere), lambda run: _dip(sphere, run).time)
    return judged(factor_a_decade(times), by_number(times), above=1)


@claim(
    "7",
    "Radial shot noise, not encounters or asphericity, makes the dip.",
    "Random shells from the same seed have over half of Gadget's depth, for N >= 10^4.",
)
def radial_noise_explains_dip(sphere: MeasuredSphere) -> Finding:
    twins = {run.title: twin_of(run, sphere.shells) for run in _with_clear_dips(sphere)}
    depths = {title: _dip(sphere, twin).depth for title, twin in twins.items() if twin}
    paired = [run for run in sphere.gadget if run.title in depths]
    shares = values_by_number(paired, lambda run: depths[run.title] / _dip(sphere, run).depth)
    return judged(typical(shares), by_number(shares, ".0%"), ".0%", above=0.5)


@claim(
    NEW,
    "The correlators recover at late times only because the mesh diffuses.",
    "From the bottom of the dip to the last fifth of the flow's reach, C2 against the flow rises "
    "by under a quarter of what it does against the mesh, for N >= 10^4. Needs the latter to rise "
    "by 3 sigma.",
)
def recovery_is_diffusion(sphere: MeasuredSphere) -> Finding:
    traced, rises = {run.title: run for run in sphere.traced_by("gadget")}, {}
    runs = [run for run in _with_clear_dips(sphere) if run.title in traced]
    for run in runs:
        true = traced[run.title].table("series").query("not past_horizon").set_index("t").c2
        table = with_null(run, sphere.reference_run).loc[: true.index[-1]]
        dip, late = dip_of(table), 0.8 * true.index[-1]
        rises[run.title] = [
            each.loc[late:].mean() - np.interp(dip.time, each.index, each)
            if dip.time < late
            else math.nan
            for each in (true, table.c2 / table.c2_null)
        ] + [dip.noise]
    on_flow, on_mesh, noise = (
        values_by_number(runs, lambda run, part=part: rises[run.title][part])  # type: ignore[misc]
        for part in range(3)
    )
    clear = [n for n in on_mesh if np.mean(on_mesh[n]) > _SIGMAS * np.mean(noise[n])]
    shares = {n: list(np.divide(on_flow[n], np.mean(on_mesh[n]))) for n in clear}
    detail = (
        f"rise on the mesh, {by_number(on_mesh, '.2f')}; on the flow, {by_number(on_flow, '.2f')}"
    )
    return judged(mean_from(shares), detail if on_mesh else "", ".2f", below=0.25)

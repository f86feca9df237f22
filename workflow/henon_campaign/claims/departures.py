"""When, and why, an N-body run leaves the Vlasov solution."""

import math

import numpy as np

from phasematch.figures import MeasuredSphere
from phasematch.inference import (
    PREDICTED,
    Estimate,
    Trend,
    departure_laws,
    departure_time,
    logarithms,
    orbit_sizes,
    twin_of,
    values_by_number,
)
from phasematch.products import MeasuredRun, count_label

from .verdicts import FEWEST, NEW, Finding, all_of, by_number, claim, judged, typical, untestable

_NO_LAW = "no random shells of two N that leave a flow"


@claim(
    NEW,
    "The time at which a run leaves the flow grows with log N.",
    "For random shells, the time at which C1 has fallen by a tenth rises by more than 0 for ten "
    "times the N.",
)
def departure_grows(sphere: MeasuredSphere) -> Finding:
    times = values_by_number(sphere.traced_by("shells"), departure_time)
    if len(times) < 2:
        return untestable(_NO_LAW)
    laws = departure_laws(times).items()
    predicted = ", ".join(f"{law(PREDICTED):.3g} as a {form}" for form, law in laws)
    detail = by_number(times) + f"; predicted at N = {count_label(PREDICTED)}: {predicted}" * bool(
        laws
    )
    return judged(Trend(times).slope, detail, above=0)


def _beside_shells(sphere: MeasuredSphere, runs: list[MeasuredRun]) -> Finding:
    shells = logarithms(values_by_number(sphere.traced_by("shells"), departure_time))
    times = values_by_number(runs, departure_time)
    if len(shells) < 2:
        return untestable(_NO_LAW)
    if (n := max(times, default=0)) < FEWEST:
        return untestable(by_number(times) or "no such runs")
    own, (value, low, high) = np.mean(np.log(times[n])), Trend(shells).at(n, len(times[n]))
    ratio = Estimate(own - value, own - high, own - low).through(np.exp)
    return judged(ratio, by_number(times), ".2f", above=0.8, below=1.25)


_BESIDE = (
    "At its largest N, its time over the power law of the shells is between 0.8 and 1.25. Needs "
    "N >= 10^4."
)


@claim(NEW, "Gadget leaves the flow when shells of the same N do.", _BESIDE)
def gadget_leaves_with_shells(sphere: MeasuredSphere) -> Finding:
    return _beside_shells(sphere, sphere.traced_by("gadget"))


@claim(NEW, "So does each other code.", _BESIDE)
def codes_leave_with_shells(sphere: MeasuredSphere) -> Finding:
    codes: dict[str, list[MeasuredRun]] = {}
    for run in sphere.traced_by("codes"):
        codes.setdefault(run.info["code"], []).append(run)
    parts = {name: _beside_shells(sphere, runs) for name, runs in codes.items()}
    return all_of(parts) if parts else untestable("no other code with a flow")


def _size(run: MeasuredRun, name: str, time: float) -> float:
    sizes = orbit_sizes(run)[name]
    return float(np.interp(time, sizes.index, sizes)) if math.isfinite(time) else math.nan


@claim(
    NEW,
    "Radial noise makes most of each orbit's error in energy.",
    "When Gadget leaves the flow, random shells from the same seed have over half of its squared "
    "median error, for N >= 10^4.",
)
def radial_noise_moves_energy(sphere: MeasuredSphere) -> Finding:
    def share(run: MeasuredRun) -> float:
        twin, time = twin_of(run, shells) or run, departure_time(run)
        return (_size(twin, "energy", time) / _size(run, "energy", time)) ** 2

    shells = sphere.traced_by("shells")
    paired = [run for run in sphere.traced_by("gadget") if twin_of(run, shells)]
    shares = values_by_number(paired, share)
    return judged(typical(shares), by_number(shares, ".0%"), ".0%", above=0.5)


@claim(
    NEW,
    "Orbits stray further in j than in energy.",
    "At that time, Gadget's median error in j is above that in energy, each over its spread among "
    "the orbits, for N >= 10^4.",
)
def orbits_stray_in_j(sphere: MeasuredSphere) -> Finding:
    def ratio(run: MeasuredRun) -> float:
        return _size(run, "j", time := departure_time(run)) / _size(run, "energy", time)

    ratios = values_by_number(sphere.traced_by("gadget"), ratio)
    return judged(typical(ratios), by_number(ratios), above=1)

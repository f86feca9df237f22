"""Claims about the spheres and about the Vlasov solver."""

from itertools import combinations

import numpy as np
import pandas as pd

from phasematch.figures import MeasuredSphere, escaping_mass, final_density
from phasematch.products import MeasuredRun

from .verdicts import Finding, claim, finding, listed, rising, untestable

_APODIZED_RATIO = {0.5: 0.55, 0.1: 0.11}


def _entropy(run: MeasuredRun) -> pd.Series:
    """The change of S_f above the lower threshold, indexed by time."""
    table = run.table("excursions")
    values = table[table.threshold == table.threshold.min()].set_index("t").s_f
    return values - values.iloc[0]


def _paper_method(sphere: MeasuredSphere) -> list[MeasuredRun]:
    cubic = (run for run in sphere.meshes if run.info["spline_order"] == 3)
    runs = [run for run in cubic if run.info["kernel"] == "delayed"]
    # A mesh in single precision stands in only where there is none in double.
    doubles = [run.info["size"] for run in runs if "precision" not in run.info]
    return [run for run in runs if "precision" not in run.info or run.info["size"] not in doubles]


def _both_codes(sphere: MeasuredSphere) -> list[MeasuredRun]:
    return [sphere.reference_run, *sphere.gadget[-1:]]


@claim(
    "1",
    "The halo has density proportional to r^-4.",
    "Slope over 2 < r < 10 within 0.5 of -4, in the reference mesh and the largest N. Needs t >= "
    "50.",
    "warm",
)
def halo_slope(sphere: MeasuredSphere) -> Finding:
    slopes = {}
    for run in _both_codes(sphere):
        table = final_density(run)
        halo = table[table.r.between(2, 10) & (table.density > 0)]
        slopes[run.title] = (
            np.polyfit(np.log(halo.r), np.log(halo.density), 1)[0] if len(halo) > 2 else np.nan
        )
    end, holds = table.t.max(), all(abs(slope + 4) <= 0.5 for slope in slopes.values())
    return finding(f"at t = {end:g}, {listed(slopes)}", holds, end >= 50)


@claim(
    "1",
    "A significant fraction of the mass escapes.",
    "Over 5% has positive energy at the end, in the reference mesh and the largest N. Needs t >= "
    "5.",
    "cold",
)
def mass_escapes(sphere: MeasuredSphere) -> Finding:
    ends = {run.title: escaping_mass(run).iloc[-1] for run in _both_codes(sphere)}
    masses = {title: row.unbound for title, row in ends.items()}
    end = min(row.t for row in ends.values())
    return finding(
        f"at t = {end:g}, {listed(masses, '.1%')}", min(masses.values()) > 0.05, end >= 5
    )


@claim(
    "2",
    "Apodization gives virial ratios of 0.55 and 0.11.",
    "2T/|W| on the reference mesh at t = 0 is within 2%.",
)
def virial_ratio(sphere: MeasuredSphere) -> Finding:
    run = sphere.reference_run
    start = run.table("diagnostics").iloc[0]
    ratio = -2 * start.kinetic / start.potential
    stated = _APODIZED_RATIO[run.info["initial"]["parameters"]["virial_ratio"]]
    return finding(f"{ratio:.4f}", abs(ratio / stated - 1) <= 0.02)


@claim(
    "6.2",
    "The two excursions start with about 90% and 60% of the mass.",
    "Each within 5 points on the reference mesh. Needs two thresholds.",
)
def excursion_masses(sphere: MeasuredSphere) -> Finding:
    start = sphere.reference_run.table("excursions").query("t == 0").sort_values("threshold")
    masses = {f"f >= {row.threshold:g}": row.nu for row in start.itertuples()}
    close = all(abs(nu - stated) <= 0.05 for nu, stated in zip(start.nu, (0.9, 0.6), strict=False))
    return finding(listed(masses, ".1%"), close, len(start) == 2)


@claim(
    "6.2",
    "S_f departs from conservation later at higher resolution in (r, v).",
    "The time at which S_f has changed by 0.02 rises with N_r N_v. Needs two resolutions, of "
    "which all but the finest depart.",
)
def entropy_departs_later(sphere: MeasuredSphere) -> Finding:
    by_resolution = {
        run.info["size"][0] * run.info["size"][1]: run
        for run in sorted(_paper_method(sphere), key=lambda run: run.info["size"][2])
    }
    times = {}
    for _, run in sorted(by_resolution.items()):
        change = _entropy(run).abs()
        after = int(np.argmax(change.to_numpy() > 0.02))
        around = change.iloc[after - 1 : after + 1]
        times[run.label] = np.interp(0.02, around, around.index) if after else np.inf
    values = list(times.values())
    reversed_order = any(np.isinf(a) and np.isfinite(b) for a, b in combinations(values, 2))
    testable = len(values) > 1 and (reversed_order or bool(np.isfinite(values[:-1]).all()))
    return finding(listed(times).replace("inf", "not yet"), rising(values), testable)


@claim(
    "6.2",
    "The number of slices in j has little influence on S_f.",
    "Between meshes that differ in N_j only, the change of S_f differs by under 10% of its "
    "largest value. Needs a change of 0.02.",
)
def entropy_ignores_slices(sphere: MeasuredSphere) -> Finding:
    differences = {}
    for a, b in combinations(_paper_method(sphere), 2):
        alike = a.info["size"][:2] == b.info["size"][:2] and a.info["dt"] == b.info["dt"]
        largest, gap = _entropy(a).abs().max(), (_entropy(a) - _entropy(b)).abs().max()
        if alike and a.info["size"] != b.info["size"] and largest > 0.02:
            differences[f"{a.label} and {b.label}"] = gap / largest
    if not differences:
        return untestable("no such pair of meshes")
    return finding(listed(differences, ".1%"), max(differences.values()) < 0.1)

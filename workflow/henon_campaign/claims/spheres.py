"""Claims about the two spheres themselves."""

import numpy as np

from phasematch.figures import MeasuredSphere, escaping_mass, final_density
from phasematch.inference import mean_of, range_of
from phasematch.products import MeasuredRun

from .verdicts import Finding, claim, judged, listed, untestable

_APODIZED_RATIO = {0.5: 0.55, 0.1: 0.11}


def _two_best(sphere: MeasuredSphere) -> list[MeasuredRun]:
    """The reference, and the largest other mesh."""
    others = [run for run in sphere.meshes if run.label != sphere.reference]
    others.sort(key=lambda run: -np.prod(run.info["size"]))
    return [sphere.reference_run, *others[:1]]


def _halo_slope(run: MeasuredRun) -> float:
    halo = final_density(run).query("3 < r < 6 and density > 0")
    return np.polyfit(np.log(halo.r), np.log(halo.density), 1)[0] if len(halo) > 2 else np.nan


@claim(
    "1",
    "The warm sphere without apodization builds a halo with density proportional to r^-4.",
    "The slope over 3 < r < 6 is within 0.5 of -4. Needs t >= 50.",
    "warm",
)
def halo_slope(sphere: MeasuredSphere) -> Finding:
    if not sphere.halo:
        return untestable("no run without apodization: see halo_test")
    end = min(final_density(run).t.max() for run in sphere.halo)
    detail, ours = f"at t = {end:g}", _halo_slope(sphere.reference_run)
    detail += f"; with apodization: {ours:.3g}" if np.isfinite(ours) else ""
    slope = mean_of(map(_halo_slope, sphere.halo))
    return judged(slope, detail, above=-4.5, below=-3.5, testable=end >= 50)


@claim(
    "1",
    "A significant fraction of the mass escapes.",
    "Over 5% has positive energy at the end, on the reference mesh and at the largest N. Needs "
    "t >= 5.",
    "cold",
)
def mass_escapes(sphere: MeasuredSphere) -> Finding:
    largest = [run for run in sphere.gadget if run.n == sphere.gadget[-1].n]
    ends = [escaping_mass(run).iloc[-1] for run in (sphere.reference_run, *largest)]
    end, masses = min(row.t for row in ends), range_of(row.unbound for row in ends)
    return judged(masses, f"at t = {end:g}", ".1%", above=0.05, testable=end >= 5)


@claim(
    "2",
    "Apodization gives virial ratios of 0.55 and 0.11.",
    "2T/|W| at t = 0 is within 2%, on the reference mesh and the largest other.",
)
def virial_ratio(sphere: MeasuredSphere) -> Finding:
    starts = [run.table("diagnostics").iloc[0] for run in _two_best(sphere)]
    ratio = range_of(-2 * row.kinetic / row.potential for row in starts)
    stated = _APODIZED_RATIO[sphere.reference_run.info["initial"]["parameters"]["virial_ratio"]]
    return judged(ratio, form=".4f", above=0.98 * stated, below=1.02 * stated)


@claim(
    "6.2",
    "The two excursions start with about 90% and 60% of the mass.",
    "The larger gap is under 5 points, on the same two meshes. Needs two thresholds.",
)
def excursion_masses(sphere: MeasuredSphere) -> Finding:
    tables = (run.table("excursions").query("t == 0") for run in _two_best(sphere))
    starts = [table.set_index("threshold").nu.sort_index() for table in tables]
    detail = listed({f"f >= {key:g}": nu for key, nu in starts[0].items()}, ".1%")
    if len(starts[0]) != 2:
        return untestable(detail)
    return judged(
        range_of((nu - [0.9, 0.6]).abs().max() for nu in starts), detail, ".1%", below=0.05
    )

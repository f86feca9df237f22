"""Poisson's equation in spherical symmetry: the enclosed mass, and what follows from it."""

import numpy as np
from numpy.typing import NDArray

from ..compute import kernel
from .mesh import Mesh

Profile = NDArray[np.float64]
# Every method's diagnostics give the radii that hold these.
MASS_PERCENTAGES = (10, 25, 50, 75, 90)


def enclosed_mass(mesh: Mesh, row_mass: Profile) -> Profile:
    """M(<r) at the nodes, from each row's share of the mass. Mass in the kernel is neglected.

    The trapezoid rule in ln r, with the Euler-Maclaurin term that makes it fourth order.
    """
    enclosed = np.empty(mesh.n_r)
    _integrate(row_mass, enclosed)
    return enclosed


@kernel
def _integrate(row_mass: Profile, enclosed: Profile) -> None:
    """Compiled, because all threads wait for this in every step."""
    last, inside = len(row_mass) - 1, 0.0
    # The end rows are half cells.
    here, above = 2 * row_mass[0], row_mass[1]
    first_slope = above - here
    enclosed[0] = 0.0
    for row in range(1, last + 1):
        below, here = here, above
        if row < last:
            above = row_mass[row + 1] * (2 if row + 1 == last else 1)
        slope = 0.5 * (above - below) if row < last else here - below
        inside += 0.5 * (below + here)
        enclosed[row] = inside - (slope - first_slope) / 12


def potential_energy(mesh: Mesh, row_mass: Profile) -> float:
    """W = -integral of M(<r) dM / r."""
    return float(-np.sum(enclosed_mass(mesh, row_mass) * row_mass / mesh.r))


def potential_of(mesh: Mesh, row_mass: Profile) -> Profile:
    """phi(r) = -M(<r) / r - integral from r outward of dM / r'."""
    outside = enclosed_mass(mesh, row_mass / mesh.r)
    return -enclosed_mass(mesh, row_mass) / mesh.r - (outside[-1] - outside)


def mass_radii(mesh: Mesh, row_mass: Profile, masses: Profile) -> Profile:
    """The radii that enclose `masses`, by cubic Hermite interpolation of M in ln r."""
    enclosed = enclosed_mass(mesh, row_mass)
    slope = row_mass * (mesh.r * mesh.log_step / mesh.dr)
    t = np.linspace(0, 1, 16, endpoint=False)
    rise = np.diff(enclosed)[:, None]
    bend = (1 - t) * (slope[:-1, None] - rise) - t * (slope[1:, None] - rise)
    fine = np.maximum.accumulate((enclosed[:-1, None] + t * rise + t * (1 - t) * bend).ravel())
    rows = np.interp(masses, fine, np.arange(fine.size) / t.size, right=np.nan)
    return mesh.r_min * np.exp(rows * mesh.log_step)

"""Poisson's equation in spherical symmetry: the enclosed mass, and what follows from it."""

import numpy as np
from numpy.typing import NDArray

from .mesh import Mesh

Profile = NDArray[np.float64]


def enclosed_mass(mesh: Mesh, row_mass: Profile) -> Profile:
    """M(<r) at the nodes, from each row's share of the mass. Mass in the kernel is neglected.

    The trapezoid rule in ln r, with the Euler-Maclaurin term that makes it fourth order.
    """
    per_step = row_mass * (mesh.r * mesh.log_step / mesh.dr)
    slope = np.zeros_like(per_step)
    slope[1:-1] = 0.5 * (per_step[2:] - per_step[:-2])
    slope[0], slope[-1] = per_step[1] - per_step[0], per_step[-1] - per_step[-2]
    return np.cumsum(per_step) - 0.5 * (per_step + per_step[0]) - (slope - slope[0]) / 12


def potential_energy(mesh: Mesh, row_mass: Profile) -> float:
    """W = -integral of M(<r) dM / r."""
    return float(-np.sum(enclosed_mass(mesh, row_mass) * row_mass / mesh.r))


def potential(mesh: Mesh, row_mass: Profile) -> Profile:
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

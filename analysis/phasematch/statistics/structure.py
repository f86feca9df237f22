"""The mass radii and the potential energy of the spherical average."""

import numpy as np

from vlasphere.compute import Array
from vlasphere.phase_space import MASS_PERCENTAGES
from vlasphere.runs import Row

RADII = tuple(f"r{percent}" for percent in MASS_PERCENTAGES)


def structure(r: Array, weights: Array) -> Row:
    """With no softening."""
    order = np.argsort(r)
    radii, masses = r[order], weights[order]
    inside = np.cumsum(masses) - masses
    found = np.interp(np.divide(MASS_PERCENTAGES, 100), inside + masses / 2, radii).tolist()
    return {"potential": float(-masses @ (inside / radii))} | dict(zip(RADII, found, strict=True))


def radii_of(offsets: Array) -> Array:
    return np.maximum(np.linalg.norm(offsets, axis=1), 1e-100)

"""A centre and a frame that cost few traced orbits."""

import numpy as np

from vlasphere.compute import Array
from vlasphere.phase_space import MASS_PERCENTAGES
from vlasphere.runs import Row

from ..particles import Chunk, Particles
from ..statistics import FlowField, Frame, at_rest, centring

RADII = tuple(f"r{percent}" for percent in MASS_PERCENTAGES)
# In standard errors.
_CLEARLY = 2


def structure(r: Array, weights: Array) -> Row:
    """The radii, and the potential energy of the spherical average, with no softening."""
    order = np.argsort(r)
    radii, masses = r[order], weights[order]
    inside = np.cumsum(masses) - masses
    found = np.interp(np.divide(MASS_PERCENTAGES, 100), inside + masses / 2, radii).tolist()
    return {"potential": float(-masses @ (inside / radii))} | dict(zip(RADII, found, strict=True))


def deepest_centre(sample: Chunk) -> Array:
    """The one that binds most. It needs no reference, so it serves a faulty run too."""

    def potential(centre: Array) -> float:
        return structure(radii_of(sample.positions - centre), sample.masses)["potential"]

    return min(centring.centre_guesses(sample), key=potential)


def radii_of(offsets: Array) -> Array:
    return np.maximum(np.linalg.norm(offsets, axis=1), 1e-100)


def centre_and_frame(field: FlowField, particles: Particles) -> tuple[Array, Frame]:
    """On real runs, the best of these frames gives a C_1 within about 1% of a slow fit."""
    sample = centring.subsample(particles)[0]
    centre = deepest_centre(sample)
    of_mass = Frame(sample.masses @ sample.positions, sample.masses @ sample.velocities)
    mixed, profile = of_mass._replace(centre=centre), centring.RadialProfile(sample, centre)
    of_core = Frame(centre, centring.core_velocity([sample], mixed, profile))
    # At first there may be no core, and a stray centre would spoil the error of every orbit.
    frames = [at_rest(), of_mass, *([mixed, of_core] if field.time else [])]
    return centre, centring.simplest_frame(field, sample, frames, _CLEARLY)

"""Finding the particles of one snapshot in another."""

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array

from .stored import Particles

# Of the ranks of j, which a shuffle brings to 0 and an orbit keeps near 1.
_LEAST_CORRELATION = 0.2


def ids_of(particles: Particles) -> Array:
    """One type for all files, as signed and unsigned integers would be matched as floats."""
    ids = particles.read_ids()
    return ids.astype(np.uint64) if ids.min() >= 0 else ids


def require_distinct(name: str, ids: Array) -> None:
    if (count := len(np.unique(ids))) < len(ids):
        raise InputError(f"{name} has only {count} IDs for {len(ids)} particles.")


def matched(initial: Array, later: Array) -> tuple[Array, Array]:
    """The places in each of the IDs that both have, in rising order of ID."""
    return np.intersect1d(initial, later, return_indices=True)[1:]


def require_same_particles(name: str, count: int, initial_j: Array, j: Array) -> None:
    """Given the angular momenta of those that were matched, out of `count`."""
    if len(j) < max(count / 2, 2):
        raise InputError(f"{name} lacks most of the initial IDs.")
    ranks = [np.argsort(np.argsort(each)) for each in (initial_j, j)]
    if np.corrcoef(ranks).min() < _LEAST_CORRELATION:
        raise InputError(
            f"The angular momenta in {name} are unrelated to the initial ones. Its particles may "
            "be in another order and have no IDs, or be of another run."
        )

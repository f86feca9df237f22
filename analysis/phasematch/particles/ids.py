"""Finding the particles of one snapshot in another."""

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array

from .stored import Particles

# Of the ranks of j, which a shuffle brings to 0 and an orbit keeps near 1.
_LEAST_CORRELATION = 0.2


def ids_of(particles: Particles, initial: Array | None = None) -> Array:
    """One type for all files, as signed and unsigned integers would be matched as floats.

    They count from where the `initial` IDs do: we count from 1, and ChaNGa and Bonsai from 0.
    """
    ids = particles.read_ids()
    if ids.min() < 0:
        return ids
    ids = ids.astype(np.uint64)
    if initial is not None:
        (first, last), (least, most) = ((int(x.min()), int(x.max())) for x in (initial, ids))
        if (first, least) == (1, 0) and most < last:
            ids += 1
        elif first == 0 < least and most == last + 1:
            ids -= 1
    return ids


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

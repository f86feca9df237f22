"""The measurements of the user's run, snapshot by snapshot."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from vlasphere import Flow, InputError
from vlasphere.compute import Array
from vlasphere.runs import Row
from vlasphere.support import log

from ..particles import Chunk, Particles
from ..statistics import Correlators, FlowField, at_rest, centring, reduced_coordinates
from ..tracing import (
    centre_and_frame,
    deepest_centre,
    radii_of,
    require_same_particles,
    sorted_ids,
    structure,
)
from .measures import CORRELATORS, ENERGIES, Measured, Orbits, shape, with_energies
from .views import Pictures, Views

_ORBITS = 2**13


def measure_run(
    flow: Flow,
    snapshots: Mapping[float, Particles],
    recentre: bool = True,
    views: Views | None = None,
    tick: Callable[[], object] = lambda: None,
) -> Measured:
    kappa, follower, rows = FlowField(flow, 0).kappa, _Follower(flow), []
    pictures: Pictures = {}
    for time, particles in snapshots.items():
        field, whole = FlowField(flow, time), _whole(particles)
        centre, frame = np.zeros(3), at_rest()
        if recentre and not particles.is_spherical:
            centre, frame = centre_and_frame(field, particles)
        coordinates, sums = reduced_coordinates(whole, frame), Correlators()
        sums.add(field.at(*coordinates)[0], whole.masses)
        row = dict(zip(CORRELATORS, sums.values(kappa).tolist(), strict=True))
        row |= zip((f"{c}_error" for c in CORRELATORS), sums.errors(kappa).tolist(), strict=True)
        row |= _integrals(whole, centre, particles.is_spherical)
        rows.append(field.with_own_errors(row) | follower.errors(particles, time, coordinates))
        pictures |= views.of(time, coordinates, whole.masses) if views else {}
        tick()
    table = pd.DataFrame(rows, pd.Index(list(snapshots), name="t")).drop(columns="horizon")
    return Measured(table, pictures, follower.orbits)


def _whole(particles: Particles) -> Chunk:
    x, u, masses = map(np.concatenate, zip(*particles.chunks(), strict=True))
    return Chunk(x, u, masses / masses.sum())


def energies_of(particles: Particles) -> Row:
    """As in a score, but with no reference."""
    centre = deepest_centre(centring.subsample(particles)[0])
    row = _integrals(_whole(particles), centre, particles.is_spherical)
    return {name: row[name] for name in ENERGIES}


def _integrals(whole: Chunk, centre: Array, is_spherical: bool) -> Row:
    offsets, u, weights = whole.positions - centre, whole.velocities, whole.masses
    # Energy is conserved in the frame of the centre of mass, and not in the core's.
    u = u if is_spherical else u - weights @ u
    row = with_energies(structure(radii_of(offsets), weights), np.sum(u * u, axis=1), weights)
    return row if is_spherical else row | shape(offsets, weights)


class _Follower:
    """Finds some of the initial particles again in each later snapshot."""

    def __init__(self, flow: Flow) -> None:
        self._flow, self._is_lost = flow, False
        self.orbits: Orbits | None = None

    def errors(self, particles: Particles, time: float, coordinates: Array) -> Row:
        if self._is_lost or (time and self.orbits is None):
            return {}
        try:
            return self._errors(particles, time, coordinates)
        except InputError as error:
            self._is_lost = True
            log.warning("Orbits are not followed from t = %g on. %s", time, error)
            return {}

    def _errors(self, particles: Particles, time: float, coordinates: Array) -> Row:
        ids, order = sorted_ids(particles)
        if self.orbits is None:
            chosen = np.random.default_rng(0).permutation(len(ids))[:_ORBITS]
            self._ids, self.orbits = ids[chosen], Orbits(self._flow, coordinates[:, order[chosen]])
        places = np.minimum(np.searchsorted(ids, self._ids), len(ids) - 1)
        present = ids[places] == self._ids
        if present.mean() < 0.5:
            raise InputError(f"{particles.name} lacks most of the initial IDs.")
        found = coordinates[:, order[places[present]]]
        # Later on, encounters may have shuffled j too.
        if time and not self.orbits.time:
            require_same_particles(particles.name, self.orbits.initial[2, present], found[2])
        return self.orbits.errors(time, found, present)

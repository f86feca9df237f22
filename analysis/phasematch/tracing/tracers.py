"""Some particles of a run, the same ones at every time, scored against a flow."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from vlasphere import Flow, InputError
from vlasphere.compute import Array
from vlasphere.runs import Row
from vlasphere.support import log

from ..particles import Chunk, Particles
from ..statistics import FlowField, at_rest, excursion, point_scores, reduced_coordinates
from .frames import centre_and_frame
from .orbits import require_same_particles, stray_sizes, strays

_FEWEST, _MOST, _ONE_IN, _ORBITS = 2**14, 2**18, 256, 2**12
# Multiples of the golden ratio pick IDs evenly, however they are ordered in space.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def _count(n: int) -> int:
    return min(n, int(np.clip(n // _ONE_IN, _FEWEST, _MOST)))


class _Found(NamedTuple):
    ids: Array
    points: Array
    masses: Array


class Tracers:
    """`second` is the first snapshot after t = 0, which shows whether the IDs can be trusted."""

    def __init__(
        self, flow: Flow, thresholds: Sequence[float], initial: Particles, second: Particles
    ) -> None:
        self._flow, self._share = flow, _count(initial.n) / initial.n
        self._start = FlowField(flow, 0)
        self._regions = [excursion(self._start, threshold) for threshold in thresholds]
        self._initial, self._follows_orbits = self._find(self._start, initial), True
        try:
            first, later = self._matched(self._find(self._start.at_time(second.time or 0), second))
            if len(first[2]) < min(len(self._initial.ids), _ORBITS) / 2:
                raise InputError(f"{second.name} lacks most of the initial IDs.")
            require_same_particles(second.name, first[2], later[2])
        except InputError as error:
            log.warning("Orbits are not followed. %s", error)
            self._follows_orbits = False

    def _find(self, field: FlowField, particles: Particles) -> _Found:
        frame = at_rest() if particles.is_spherical else centre_and_frame(field, particles)[1]
        ids, parts, start = particles.read_ids().astype(np.uint64), [], 0
        for chunk in particles.chunks():
            own = ids[start : (start := start + len(chunk.masses))]
            chosen = np.flatnonzero(own * _GOLDEN / 2.0**64 <= self._share)
            some = Chunk(*(column[chosen] for column in chunk))
            parts.append((own[chosen], reduced_coordinates(some, frame), some.masses))
        return _Found(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def _matched(self, found: _Found) -> tuple[Array, Array]:
        _, before, after = np.intersect1d(self._initial.ids, found.ids, return_indices=True)
        step = max(len(before) // _ORBITS, 1)
        return self._initial.points[:, before[::step]], found.points[:, after[::step]]

    def tables(self, particles: Particles, time: float) -> dict[str, pd.DataFrame]:
        field = self._start.at_time(time)
        found = self._find(field, particles)
        weights = found.masses / found.masses.sum()
        n = 1 / np.sum(weights * weights)
        overall, inside = point_scores(field, self._regions, found.points, weights, n)
        row = {"n_effective": n} | field.with_own_errors(overall)
        row |= self._orbit_errors(found, time) if self._follows_orbits else {}
        return {"series": pd.DataFrame([row]), "excursions": pd.DataFrame(inside)}

    def _orbit_errors(self, found: _Found, time: float) -> Row:
        """With the spreads of energy and j among the orbits, between their quartiles."""
        (r, v, j), now = self._matched(found)
        table = strays(self._flow, time, np.array([*self._flow.carry(r, v, j, 0, time), j]), now)
        spreads = table[["energy", "j"]].quantile([0.25, 0.75]).diff().iloc[1]
        return stray_sizes(table) | spreads.add_suffix("_spread").to_dict()

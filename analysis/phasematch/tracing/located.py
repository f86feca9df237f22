"""A snapshot's particles in (r, v, j), with their IDs."""

from typing import NamedTuple

import numpy as np

from vlasphere.compute import Array

from ..particles import Chunk, Particles, ids_of
from ..statistics import FlowField, at_rest, centring, reduced_coordinates

# Multiples of the golden ratio pick IDs evenly, however they are ordered in space.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Located(NamedTuple):
    ids: Array
    points: Array
    masses: Array


def locate(
    field: FlowField,
    particles: Particles,
    recentre: bool,
    initial_ids: Array | None = None,
    share: float = 1.0,
) -> Located:
    """A `share` below 1 picks the same IDs from every snapshot."""
    frame = at_rest()
    if recentre:
        frame = centring.find_frame(field, particles, centring.subsample(particles)[0])
    ids, parts, start = ids_of(particles, initial_ids), [], 0
    for chunk in particles.chunks():
        own = ids[start : (start := start + len(chunk.masses))]
        chosen = np.flatnonzero(own.astype(np.uint64) * _GOLDEN / 2.0**64 <= share)
        some = Chunk(*(column[chosen] for column in chunk))
        parts.append((own[chosen], reduced_coordinates(some, frame), some.masses))
    return Located(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

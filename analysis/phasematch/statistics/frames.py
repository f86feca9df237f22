"""From Cartesian coordinates to the mesh's (r, v, j)."""

import math
from typing import NamedTuple

import numpy as np

from vlasphere.compute import Array, kernel

from ..particles import Chunk

Vector = tuple[float, ...]


class Frame(NamedTuple):
    centre: Array
    velocity: Array


def at_rest() -> Frame:
    return Frame(np.zeros(3), np.zeros(3))


def reduced_coordinates(chunk: Chunk, frame: Frame) -> Array:
    """(r, v, j), with shape (3, n)."""
    result = np.empty((3, len(chunk.masses)))
    _reduce(chunk.positions, chunk.velocities, tuple(frame.centre), tuple(frame.velocity), result)
    return result


@kernel
def _reduce(positions: Array, velocities: Array, centre: Vector, drift: Vector, out: Array) -> None:
    for n in range(len(positions)):
        x = positions[n, 0] - centre[0]
        y = positions[n, 1] - centre[1]
        z = positions[n, 2] - centre[2]
        a = velocities[n, 0] - drift[0]
        b = velocities[n, 1] - drift[1]
        c = velocities[n, 2] - drift[2]
        # A particle may sit exactly on the centre.
        r = max(math.sqrt(x * x + y * y + z * z), 1e-100)
        out[0, n], out[1, n] = r, (x * a + y * b + z * c) / r
        out[2, n] = math.sqrt((y * c - z * b) ** 2 + (z * a - x * c) ** 2 + (x * b - y * a) ** 2)

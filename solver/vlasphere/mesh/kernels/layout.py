"""What the kernels are told about the mesh, and the scratch memory that they work in."""

import math
from typing import NamedTuple

import numpy as np

from ...compute import Array, aligned_zeros
from ...phase_space import Mesh
from .spans import Rows, whole_blocks
from .splines import PADDING, Poles, memory_of

# Rows of spline coefficients that are finished at a time. A band stays in the level-2 cache.
BAND = 32


class Grid(NamedTuple):
    """The (r, v) nodes, and the rectangle of them that one tile advances."""

    r: Array
    dr: Array
    log_step: float
    n_v: int
    v_max: float
    dv: float
    rows: tuple[int, int]
    columns: tuple[int, int]
    # The tile's array starts at this row of the mesh: its own rows, and a halo around them.
    first_stored: int
    # For each row, the first and last row of coefficients that its drift can read.
    sources: Array
    # Rows that the recursion along r needs to forget where it started.
    memory: int
    # Row k of coefficients is kept in row slots[k + slot_origin] of the ring.
    slots: Array
    slot_origin: int


class Workspace(NamedTuple):
    """One thread's scratch rows, each with PADDING spare columns on both sides."""

    ring: Rows
    line: Array
    forward_carry: Array
    backward_carry: Array
    offsets: Array


def source_rows(mesh: Mesh, dt: float, poles: Poles) -> Array:
    """v grows steadily in free flight, so `reach` bounds any path with both ends on the mesh."""
    reach = (mesh.v_max + mesh.dv) * dt * (1 + 1e-9)
    ends = np.stack([mesh.r - reach, mesh.r + reach], axis=1)
    rows = np.floor(mesh.row_at(np.maximum(ends, mesh.r_min / math.exp(mesh.log_step / 2))))
    return np.minimum(rows, mesh.n_r - 1).astype(np.int64) + np.array([-1, 1]) * len(poles) + [0, 1]


def stored_rows(grid_rows: tuple[int, int], sources: Array, memory: int) -> tuple[int, int]:
    """The rows of the mesh on which a step of `grid_rows` depends."""
    first, last = sources[grid_rows[0], 0] - memory, sources[grid_rows[1] - 1, 1] + memory
    return max(int(first), 0), min(int(last) + 1, len(sources))


def _ring_slots(sources: Array, memory: int, origin: int) -> Array:
    """Give each row the slot that was freed last, which is the likeliest to be in the cache."""
    first, last = sources[0, 0], sources[-1, 1] + memory
    slots = np.zeros(origin + last + 1, np.int64)
    free: list[int] = []
    used, oldest = 0, first
    for row in range(first, last + 1):
        waiting = np.searchsorted(sources[:, 1], row - memory - BAND)
        while oldest < sources[waiting, 0]:
            free.append(slots[origin + oldest])
            oldest += 1
        if not free:
            free.append(used)
            used += 1
        slots[origin + row] = free.pop()
    return slots


def make_grid(
    mesh: Mesh, dt: float, poles: Poles, rows: tuple[int, int], columns: tuple[int, int]
) -> Grid:
    sources, memory = source_rows(mesh, dt, poles), memory_of(poles)
    origin = int(-sources[0, 0])
    return Grid(
        r=mesh.r,
        dr=mesh.dr,
        log_step=mesh.log_step,
        n_v=mesh.n_v,
        v_max=mesh.v_max,
        dv=mesh.dv,
        rows=rows,
        columns=columns,
        first_stored=stored_rows(rows, sources, memory)[0],
        sources=sources,
        memory=memory,
        slots=_ring_slots(sources[rows[0] : rows[1]], memory, origin),
        slot_origin=origin,
    )


def make_workspace(grid: Grid) -> Workspace:
    def padded(rows: int) -> Array:
        # An odd number of blocks a row spreads the rows over the sets of the cache.
        columns = (whole_blocks(grid.n_v) + 2 * PADDING) | 8
        return aligned_zeros(rows, columns)[:, PADDING:]

    slots = int(grid.slots.max()) + 1
    ring = Rows(padded(slots), np.zeros((slots, 2), np.int64))
    return Workspace(ring, padded(2), padded(2), padded(2), padded(2))

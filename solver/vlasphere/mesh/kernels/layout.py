"""What the kernels are told about the mesh, and the scratch memory that they work in."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...compute import BLOCK_BYTES, Array, aligned_zeros, inline
from ...phase_space import Mesh
from ..splines import Poles, Spline, make_spline
from .spans import Rows, whole_blocks

# Rows of spline coefficients that are finished at a time. A band stays in the level-2 cache.
BAND = 32
# Spare columns on each side of a scratch row, and how far into them a kicked row may reach.
PADDING, LONGEST_TAIL = 160, 48
NODE_COUNTS = 3, 4, 6
# What a workspace's lines hold during a kick, and during a drift.
FILTERED, EXTRAPOLATED = range(2)
DRIFTED, X, Y, NODE_X, NODE_Y = range(5)
# The ring's first slots: for the rows that only start a recursion along r, and for the quintic's
# first pole, forward and backward.
STARTING, FIRST_POLE, _FIRST_FREE = 0, 1, 3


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
    spline: Spline
    single: bool
    # In cells: how far an interpolated departure point may be from the exact one.
    offset_error: float
    # Row k of coefficients is kept in row slots[k + slot_origin] of the ring.
    slots: Array
    slot_origin: int

    @property
    def dtype(self) -> Any:
        return np.float32 if self.single else np.float64

    @property
    def variant(self) -> str:
        """What tells apart the machine code for different grids."""
        return f"{len(self.spline.exact.poles)}_{self.dtype.__name__}"


class Workspace(NamedTuple):
    """One thread's scratch rows, each with PADDING spare columns on both sides."""

    ring: Rows
    unions: Array
    lines: Array
    # The weights of each count of nodes, a block apart, for the cells of the middle block.
    lagrange: Array
    # A bit for each column, by block and the same memory by 64 columns.
    changes: Array
    change_words: Array
    runs: Array


@inline
def slot_of(grid: Grid, row: int) -> int:
    return grid.slots[np.uint64(row + grid.slot_origin)]


def block_width(dtype: Any) -> int:
    return BLOCK_BYTES // np.dtype(dtype).itemsize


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
    slots = np.full(origin + last + 1, STARTING)
    free: list[int] = []
    used, oldest = _FIRST_FREE, first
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
    mesh: Mesh, dt: float, order: int, dtype: Any, rows: tuple[int, int], columns: tuple[int, int]
) -> Grid:
    spline = make_spline(order, dtype)
    sources, memory = source_rows(mesh, dt, spline.exact.poles), spline.memory
    origin = int(1 + memory - sources[0, 0])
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
        spline=spline,
        single=dtype == np.float32,
        offset_error=3e-7 * dt / mesh.log_step if dtype == np.float32 else 1e-9,
        slots=_ring_slots(sources[rows[0] : rows[1]], memory, origin),
        slot_origin=origin,
    )


def _lagrange_basis(count: int, width: int) -> list[Array]:
    nodes, t = np.arange(count) - (count - 1) // 2, np.arange(width) / width
    return [np.prod([(t - b) / (a - b) for b in nodes if b != a], axis=0) for a in nodes]


def make_workspace(grid: Grid) -> Workspace:
    width = block_width(grid.dtype)
    # An odd number of blocks a row spreads the rows over the sets of the cache.
    columns = (whole_blocks(grid.n_v, width) + 2 * PADDING) | width

    def padded(rows: int) -> Array:
        return aligned_zeros(rows, columns, grid.dtype)[:, PADDING:]

    slots = int(grid.slots.max()) + 1
    ring = Rows(padded(slots), np.zeros((slots, 2), np.int64))
    lagrange = aligned_zeros(sum(NODE_COUNTS), width, grid.dtype)
    lagrange[:] = [each for count in NODE_COUNTS for each in _lagrange_basis(count, width)]
    words, runs = np.zeros(columns // 64 + width, np.int64), np.zeros((columns, 3), np.int64)
    changes = words.view(f"u{width // 8}")
    return Workspace(ring, ring.spans.copy(), padded(5), lagrange, changes, words, runs)

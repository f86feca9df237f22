"""Estimates of what a step carries off the mesh, as sums of f over the cells of a row."""

import numpy as np

from ...compute import WIDTH, Array, inline, simd
from ...phase_space import compiled_free_flight
from .drift import slots_around, spline_at
from .layout import Grid
from .spans import Rows, overlap, span_of
from .splines import CUBIC, Poles

_REACH, _POINTS_PER_CELL = 5, 64


def _spill_table() -> Array:
    """For a cell that lands x cells inside an edge, the sum of its spline on the nodes outside.

    It has both signs, like the ripples that an open edge reflects, so those cancel in the sum.
    """
    x = np.linspace(-_REACH, _REACH, 2 * _REACH * _POINTS_PER_CELL + 1)
    nodes = np.arange(-30, 31)
    distance = np.abs(x[:, None] - nodes)
    b_splines = (np.maximum(2 - distance, 0) ** 3 - 4 * np.maximum(1 - distance, 0) ** 3) / 6
    # The coefficients of the cubic spline through 1 outside and 0 inside.
    return b_splines @ (np.sqrt(3) * CUBIC[0] ** np.abs(nodes[:, None] - np.arange(-60, 0))).sum(1)


_SPILL = _spill_table()


@inline
def _spill(inside: float) -> float:
    place = (min(_REACH, max(-_REACH, inside)) + _REACH) * _POINTS_PER_CELL
    point = min(int(place), len(_SPILL) - 2)
    return _SPILL[point] + (place - point) * (_SPILL[point + 1] - _SPILL[point])


@inline
def _arrival(grid: Grid, row: int, column: int, j: float, h: float) -> float:
    v = compiled_free_flight(grid.r[row], column * grid.dv - grid.v_max, j, h)[1]
    return (v + grid.v_max) / grid.dv


@inline
def through_v_max(
    grid: Grid, ring: Rows, row: int, j: float, h: float, faint: float, poles: Poles
) -> float:
    """What the kick has put below -v_max, and the drift will put above +v_max.

    Kicked values come from the ring, whose padding holds those past the edges.
    """
    slots, last = slots_around(grid, row, poles), grid.n_v - 1
    start, stop = span_of(ring, grid.slots[row + grid.slot_origin])
    if start == stop:
        return 0.0
    start = max(start, grid.columns[0]) if grid.columns[0] > 0 else start
    stop = min(stop, grid.columns[1]) if grid.columns[1] <= last else stop
    lost = 0.0
    for column in range(start, min(stop, _REACH), WIDTH):
        kicked = spline_at(ring.values, slots, column, 0.0, 0.0, poles)
        for lane in range(WIDTH if simd.absolute(kicked) > faint else 0):
            # The drift brings nothing back from more than a cell past the edge.
            inside = _arrival(grid, row, column + lane, j, h) if column + lane >= -1 else -_REACH
            lost += simd.first_of(kicked, 1 << lane) * _spill(inside)
    for column in range(stop - WIDTH, start - 1, -WIDTH):
        if last - _arrival(grid, row, column + WIDTH - 1, j, h) >= _REACH:
            break
        kicked = spline_at(ring.values, slots, column, 0.0, 0.0, poles)
        for lane in range(WIDTH if simd.absolute(kicked) > faint else 0):
            inside = last - _arrival(grid, row, column + lane, j, h)
            lost += simd.first_of(kicked, 1 << lane) * _spill(inside)
    return lost


@inline
def through_r_max(grid: Grid, f: Rows, h: float) -> float:
    """Sum of f v h over the outgoing cells of the last row."""
    stored = len(grid.r) - 1 - grid.first_stored
    start, stop = overlap(span_of(f, stored), grid.columns)
    lost = 0.0
    for column in range(start, stop):
        lost += max(column * grid.dv - grid.v_max, 0.0) * h * f.values[stored, column]
    return lost

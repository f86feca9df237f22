"""Estimates of what a step carries off the mesh, as sums of f over the cells of a row."""

from .drift import compiled_free_flight
from .jit import inline
from .layout import Grid
from .spans import Rows, overlap, span_of


@inline
def _smoothed(f: Rows, stored: int, column: int, inward: int) -> float:
    """An open edge reflects a cell-to-cell ripple, which the mean of two cells cancels."""
    return 0.5 * (f.values[stored, column] + f.values[stored, column + inward])


@inline
def through_v_max(grid: Grid, f: Rows, row: int, shift: float, j: float, h: float) -> float:
    """The kick pushes matter below -v_max, and the drift above +v_max."""
    stored = row - grid.first_stored
    start, stop = overlap(span_of(f, stored), (grid.columns[0], min(grid.columns[1], grid.n_v)))
    lost = 0.0
    for column in range(start, min(stop, grid.n_v - 1)):
        if column >= shift:
            break
        lost += min(shift - column, 1.0) * _smoothed(f, stored, column, 1)
    for column in range(stop - 1, max(start, 1) - 1, -1):
        v = compiled_free_flight(grid.r[row], (column - shift) * grid.dv - grid.v_max, j, h)[1]
        if v <= grid.v_max:
            break
        lost += min((v - grid.v_max) / grid.dv, 1.0) * _smoothed(f, stored, column, -1)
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

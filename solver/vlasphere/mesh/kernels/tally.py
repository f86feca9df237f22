"""What a step must add up over all slices: the mass of each row, and the losses.

Masses are whole multiples of UNIT. Integer sums do not depend on their order, so a run gives the
same bits for any number of threads and any split in j.
"""

import numpy as np

from ...compute import Array, inline, kernel
from .layout import Grid
from .spans import Rows, trim

UNIT = 2.0**-58
LOSSES = ("dropped", "lost_v_max", "lost_r_max")
# These entries follow those of the rows.
DROPPED, PAST_V_MAX, PAST_R_MAX, NOT_FINITE = range(-4, 0)


def new_tallies(count: int, n_r: int) -> Array:
    return np.zeros((count, n_r + 4), np.int64)


@inline
def add(tally: Array, entry: int, mass: float) -> None:
    if abs(mass) < 4:
        tally[entry] += int(np.rint(mass * (1 / UNIT)))
    else:
        tally[NOT_FINITE] += 1


@inline
def trim_and_add(
    grid: Grid, f: Rows, row: int, weight: float, threshold: float, tally: Array
) -> None:
    """Drop the empty ends of a row, and count what stays and what goes. weight is 8 pi^2 j dj."""
    if f.spans[row - grid.first_stored, 0] == f.spans[row - grid.first_stored, 1]:
        return
    kept, dropped = trim(f, row - grid.first_stored, threshold)
    volume = weight * grid.dr[row] * grid.dv
    add(tally, row, kept * volume)
    add(tally, DROPPED, dropped * volume)


@kernel
def recount(grid: Grid, f: Rows, weight: float, threshold: float, tally: Array) -> None:
    """The same for a whole tile that was filled from outside."""
    for row in range(grid.rows[0], grid.rows[1]):
        f.spans[row - grid.first_stored, 0], f.spans[row - grid.first_stored, 1] = grid.columns
        trim_and_add(grid, f, row, weight, threshold, tally)

"""One kick and one drift of a tile, fused so that it crosses memory once.

Rows stream through a small ring: each is kicked and filtered forward along r as it arrives, bands
of them are filtered backward into 2D spline coefficients, and a row is drifted as soon as the
coefficients that it needs are there. The result can therefore overwrite the input.
"""

from typing import NamedTuple

from . import outflow, simd, splines
from .central import DelayLines, record_entries, release_exits
from .drift import drift_row
from .jit import Array, inline, kernel
from .kick import kick_row
from .layout import BAND, Grid, Workspace
from .spans import Rows, set_span, span_of, trim
from .splines import Poles

# Filter tails are cut this far below the threshold, so that what is dropped is dropped by trim(),
# which counts it.
TAIL_FRACTION = 1 / 64
# The rows of `sums`, each a sum of f over the cells of a mesh row.
KEPT, DROPPED, PAST_V_MAX = range(3)


class Step(NamedTuple):
    number: int
    j: float
    h: float
    threshold: float
    # The kick of each row, in cells.
    shifts: Array


@inline
def _finish_band(
    grid: Grid, work: Workspace, start: int, stop: int, poles: Poles, negligible: float
) -> None:
    """Run the backward recursion from far enough above a band for its start to be forgotten."""
    ring, carried = work.ring, (0, 0)
    for row in range(stop + grid.memory - 1, start - 1, -1):
        slot, keep = grid.slots[row + grid.slot_origin], row < stop
        computed, carried = splines.backward_along_r(
            ring.values, slot, span_of(ring, slot), work.backward_carry, carried, poles, negligible, keep
        )
        if keep:
            ring.spans[slot, 0], ring.spans[slot, 1] = computed
            set_span(ring, slot, carried)


@inline
def _prefetch_row(f: Rows, stored: int) -> None:
    """The occupied part of a row is too short for the processor to see the stream coming."""
    if 0 <= stored < len(f.spans):
        for column in range(f.spans[stored, 0], f.spans[stored, 1], simd.WIDTH):
            simd.prefetch(f.values, stored, column)


@inline
def _sweep(
    grid: Grid,
    step: Step,
    f: Rows,
    out: Rows,
    lines: DelayLines,
    idle_lines: DelayLines,
    work: Workspace,
    sums: Array,
    poles: Poles,
) -> float:
    """Fill `out` and `sums`, and return the outflow through R_max."""
    row, end = grid.rows
    last = len(grid.r) - 1
    negligible = step.threshold * TAIL_FRACTION
    past_r_max = outflow.through_r_max(grid, f, step.h) if end > last else 0.0
    finished = grid.sources[row, 0]
    kicked, carried, line = finished - grid.memory, (0, 0), 0
    while row < end:
        band_end = min(finished + BAND, grid.sources[end - 1, 1] + 1)
        while kicked < band_end + grid.memory:
            shift = step.shifts[min(max(kicked, 0), last)]
            _prefetch_row(f, kicked + 2 - grid.first_stored)
            carried = kick_row(grid, f, kicked, shift, work, carried, poles, negligible)
            kicked += 1
        _finish_band(grid, work, finished, band_end, poles, negligible)
        finished = band_end
        while row < end and grid.sources[row, 1] < finished:
            if row == grid.rows[0]:
                for each in (lines, idle_lines):
                    record_entries(each, step.number, grid, work.ring.values, poles)
            shift = step.shifts[row]
            sums[PAST_V_MAX, row] = outflow.through_v_max(grid, f, row, shift, step.j, step.h)
            drift_row(grid, work, row, step.j, step.h, out, poles)
            line = release_exits(lines, line, step.number, grid, row, out)
            sums[KEPT, row], sums[DROPPED, row] = trim(out, row - grid.first_stored, step.threshold)
            row += 1
    return past_r_max


Arguments = tuple[Grid, Step, Rows, Rows, DelayLines, DelayLines, Workspace, Array]


@kernel
def _cubic_sweep(arguments: Arguments) -> float:
    grid, step, f, out, lines, idle_lines, work, sums = arguments
    return _sweep(grid, step, f, out, lines, idle_lines, work, sums, splines.CUBIC)


@kernel
def _quintic_sweep(arguments: Arguments) -> float:
    grid, step, f, out, lines, idle_lines, work, sums = arguments
    return _sweep(grid, step, f, out, lines, idle_lines, work, sums, splines.QUINTIC)


SWEEPS = {3: _cubic_sweep, 5: _quintic_sweep}

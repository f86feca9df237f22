"""The gravitational kick, f**(r, v) = f*(r, v + G M(<r) dt / r^2): one shift along v a row.

Shifts and filters commute, so a row is filtered along v for the kick's spline and the drift's at
once.
"""

from typing import NamedTuple

import numpy as np

from ...compute import Array, Variants, called, inline, simd, stencils
from ..splines import Filters, Spline, filters_for, read_taps, weights
from .layout import (
    EXTRAPOLATED,
    FILTERED,
    FIRST_POLE,
    LONGEST_TAIL,
    Grid,
    Workspace,
    slot_of,
)
from .recursion import end_row, recur
from .spans import (
    Rows,
    Span,
    blocks_around,
    overlap,
    set_span,
    span_of,
    union,
)


class Kicks(NamedTuple):
    """For each row: the whole cells of its shift, and the B-spline for the rest."""

    whole: Array
    taps: Array


@Variants
def fill_kicks(spline: Spline, step: int, shifts: Array, kicks: Kicks) -> None:
    filters = filters_for(spline, step)
    for row in range(len(shifts)):
        kicks.whole[row] = simd.round_down(shifts[row])
        b_spline, error = weights(shifts[row] - kicks.whole[row], filters.poles, False), 0.0
        for k in range(len(b_spline)):
            # Each tap passes its rounding error on, and the last is small enough to hold it.
            exact = b_spline[k] * filters.scale + error
            kicks.taps[row, k] = exact
            error = exact - kicks.taps[row, k]


@inline
def _extrapolate(f: Rows, edge: int, inner: int, distance: int, lines: Array) -> Span:
    """Continue f linearly past an end of the mesh in r."""
    span = union(span_of(f.spans, edge), span_of(f.spans, inner))
    for column in range(span[0], span[1], simd.width(lines)):
        at_edge = simd.load(f.values, edge, column)
        slope = at_edge - simd.load(f.values, inner, column)
        simd.store(lines, EXTRAPOLATED, column, at_edge + distance * slope)
    return span


@called
def _begin_filter(
    source: Array, row: int, span: Span, aside: int, lines: Array, filters: Filters
) -> None:
    """The near and middle stencils, moved left by `aside`, between zeros for the far one."""
    width = simd.width(lines)
    before = here = near_before = near_here = near_after = simd.zeros(lines)
    for column in range(span[0], span[1] + 5 * width, width):
        after = simd.load(source, row, column) if column < span[1] else simd.zeros(lines)
        # The middle stencil lags a block behind, so that it need not wait for the near one.
        middle = stencils.around_of(near_before, near_here, near_after, filters.middle, 2)
        simd.store(lines, FILTERED, column - 3 * width - aside, middle)
        near_before, near_here = near_here, near_after
        near_after = stencils.around_of(before, here, after, filters.near, 1)
        before, here = here, after
        # The occupied part of a row is too short for the processor to see the stream coming.
        simd.prefetch(source, row + 2, column, 2)
    for gap in range(0, 8 * len(filters.far), width):
        simd.store_zeros(lines, FILTERED, span[0] - aside - 4 * width - gap)
        simd.store_zeros(lines, FILTERED, span[1] - aside + 2 * width + gap)


@inline
def kick_row(
    grid: Grid,
    f: Rows,
    row: int,
    kicks: Kicks,
    filters: Filters,
    work: Workspace,
    negligible: float,
) -> None:
    """Kick a row, and take it through the forward recursion into the ring."""
    lines, ring = work.lines, work.ring
    last, width = len(grid.r) - 1, simd.width(lines)
    nearest = min(max(row, 0), last)
    source, stored = f.values, nearest - grid.first_stored
    held = span_of(f.spans, stored)
    if row != nearest:
        inner = stored + 1 if row < 0 else stored - 1
        held = _extrapolate(f, stored, inner, abs(row - nearest), lines)
        source, stored = lines, EXTRAPOLATED
    slots = FIRST_POLE, slot_of(grid, row - 1), slot_of(grid, row)
    whole, reach, kicked = kicks.whole[np.uint64(nearest)], 4 * len(filters.far), (0, 0)
    if held[0] < held[1]:
        kicked = blocks_around(held[0] - whole - reach, held[1] - whole + reach, width)
        kicked = overlap(kicked, (-LONGEST_TAIL, f.values.shape[1] + LONGEST_TAIL))
    span = union(kicked, span_of(ring.spans, slots[1]))
    set_span(ring, slots[2], span)
    if span[0] == span[1]:
        return
    if kicked[0] < kicked[1]:
        taps = read_taps(weights(0.0, filters.poles, False), kicks.taps[np.uint64(nearest)], 0)
        first_tap = whole - len(filters.poles)
        blocks = first_tap & -width
        _begin_filter(source, stored, held, first_tap - blocks, lines, filters)
        here = stencils.around(lines, FILTERED, kicked[0] + blocks, filters.far, 4)
        after = stencils.around(lines, FILTERED, kicked[0] + blocks + width, filters.far, 4)
        for column in range(kicked[0], kicked[1], width):
            # A block ahead of its use, so that nothing waits for it.
            later = stencils.around(lines, FILTERED, column + blocks + 2 * width, filters.far, 4)
            recur(stencils.ahead_of(here, after, taps), ring.values, slots, column, filters.poles)
            here, after = after, later
    column = span[0]
    while column < span[1]:
        if kicked[0] <= column < kicked[1]:
            column = kicked[1]
        else:
            recur(simd.zeros(lines), ring.values, slots, column, filters.poles)
            column += width
    end_row(ring, slots, span, filters.poles, negligible)

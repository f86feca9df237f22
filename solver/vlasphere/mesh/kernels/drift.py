"""The drift, f*(r, v) = f(r*(-h), v*(-h)): exact free flight and a 2D spline."""

import numpy as np

from ...compute import Array, called, inline, simd
from ..splines import Poles, spline_at
from .departures import Flight, find_offsets, find_runs
from .layout import DRIFTED, PADDING, Grid, Workspace, X, Y, slot_of
from .spans import Rows, Span, blocks_around, clear, overlap, span_of, union

# The pivot, the first row that has not joined yet, and the union of those between.
Window = tuple[int, int, Span]


@inline
def source_span(grid: Grid, work: Workspace, row: int, window: Window) -> tuple[Span, Window]:
    """The columns that are occupied in any row that this one can read.

    Those rows can be hundreds, and are nearly the same as for the row before. Below a pivot, each
    keeps the union from itself up to the pivot. Above it, the window keeps one union of them all.
    """
    (first, last), (pivot, joined, above) = span_of(grid.sources, row), window
    if first >= pivot:
        pivot, joined, above, below = last + 1, last + 1, (0, 0), (0, 0)
        for source in range(last, first - 1, -1):
            slot = slot_of(grid, source)
            below = union(below, span_of(work.ring.spans, slot))
            work.unions[np.uint64(slot), 0], work.unions[np.uint64(slot), 1] = below
    while joined <= last:
        above = union(above, span_of(work.ring.spans, slot_of(grid, joined)))
        joined += 1
    return union(span_of(work.unions, slot_of(grid, first)), above), (pivot, joined, above)


@inline
def _arrival_span(grid: Grid, source: Span, row: int, j: float, h: float, width: int) -> Span:
    """Where those columns arrive. Free flight only raises v, by the acceleration j^2 / r^3."""
    reach, push = (grid.v_max + grid.dv) * h, h * j * j / grid.dv
    beyond = 2.0 * grid.n_v + PADDING
    least = int(min(push / (grid.r[row] + reach) ** 3, beyond))
    most = int(min(push / max(grid.r[row] - reach, 1e-30) ** 3, beyond))
    return overlap(blocks_around(source[0] + least, source[1] + most, width), grid.columns)


@inline
def slots_from(table: Array, first: int, poles: Poles) -> tuple[int, ...]:
    """Six slots for the quintic. The cubic reads only the first four."""
    last = first + 2 * len(poles) + 1
    a, b, c = table[np.uint64(first)], table[np.uint64(first + 1)], table[np.uint64(first + 2)]
    d, e, f = table[np.uint64(first + 3)], table[np.uint64(last - 1)], table[np.uint64(last)]
    return a, b, c, d, e, f


@inline
def slots_around(grid: Grid, row: int) -> tuple[int, ...]:
    """Where the ring holds the rows that a spline reads just above `row`."""
    poles = grid.spline.exact.poles
    return slots_from(grid.slots, row + grid.slot_origin - len(poles), poles)


@called
def _interpolate_runs(
    ring: Rows,
    slots: Array,
    lowest: int,
    runs: Array,
    lines: Array,
    n_v: int,
    poles: Poles,
    destination: tuple[Array, int],
) -> None:
    """`slots` are those of the rows within reach, and their first spline is `lowest` rows up.

    The cells of a run share their whole offsets, so they need no gather. Its last block passes its
    end, and the next run writes over that. What comes from off the mesh is zero.
    """
    done, middle = runs[0, 0], len(poles)
    for n in range(len(runs) - 1):
        up, along = runs[n, 1], runs[n, 2]
        if not 0 <= up - lowest < len(slots) - 2 * middle - 1:
            continue
        read = slots_from(slots, up - lowest, poles)
        held = union(span_of(ring.spans, read[middle]), span_of(ring.spans, read[middle + 1]))
        column = max(runs[n, 0], max(held[0] - 1, -1) - along)
        stop = min(runs[n + 1, 0], min(held[1], n_v) - along, n_v)
        if column < stop:
            clear(lines, DRIFTED, done, column)
            done = stop
        while column < stop:
            x, y = simd.load(lines, X, column) - up, simd.load(lines, Y, column) - along
            value = spline_at(ring.values, read, column + along, x, y, poles)
            simd.store(lines, DRIFTED, column, value)
            # This loop has the time to wait for memory, and the copy after it has not.
            simd.prefetch(destination[0], destination[1], column, 1)
            column += simd.width(lines)
    clear(lines, DRIFTED, done, runs[len(runs) - 1, 0])


@inline
def drift_row(
    grid: Grid, work: Workspace, row: int, source: Span, flight: Flight, out: Array
) -> Span:
    """Interpolate the ring into the line DRIFTED, on its way to `out`. Returns the span filled."""
    span = _arrival_span(grid, source, row, flight.j, flight.h, simd.width(out))
    if span[0] < span[1]:
        find_offsets(grid, work, row, span, flight)
        runs, poles = work.runs[: find_runs(work, span) + 1], grid.spline.exact.poles
        first, last = span_of(grid.sources, row)
        # No spline begins at the last row, where f ends.
        last = min(last, len(grid.r) - 1 + len(poles))
        slots = grid.slots[first + grid.slot_origin : last + 1 + grid.slot_origin]
        lowest, to = first + len(poles) - row, (out, row - grid.first_stored)
        _interpolate_runs(work.ring, slots, lowest, runs, work.lines, grid.n_v, poles, to)
    return span

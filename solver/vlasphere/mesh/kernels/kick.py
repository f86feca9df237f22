"""The gravitational kick, f**(r, v) = f*(r, v + G M(<r) dt / r^2): one shift along v a row."""

import math

from ...compute import WIDTH, Array, inline, simd
from . import splines
from .layout import Grid, Workspace
from .spans import Rows, Span, blocks_around, occupied, overlap, set_span, span_of, union
from .splines import LONGEST_TAIL, Poles


@inline
def _extrapolate(f: Rows, edge: int, inner: int, distance: int, line: Array) -> Span:
    """Continue f linearly past an end of the mesh in r, into line[1]."""
    span = union(span_of(f, edge), span_of(f, inner))
    for column in range(span[0], span[1], WIDTH):
        at_edge = simd.load(f.values, edge, column)
        slope = at_edge - simd.load(f.values, inner, column)
        simd.store(line, 1, column, at_edge + distance * slope)
    return span


@inline
def _filter_row(
    grid: Grid, f: Rows, row: int, line: Array, poles: Poles, negligible: float
) -> Span:
    """Filter along v for the kick's spline and, since shifts and filters commute, the drift's."""
    last, width = len(grid.r) - 1, f.values.shape[1]
    stored = min(max(row, 0), last) - grid.first_stored
    source, span = f.values, span_of(f, stored)
    if row < 0 or row > last:
        inner = stored + 1 if row < 0 else stored - 1
        span = _extrapolate(f, stored, inner, max(-row, row - last), line)
        source, stored = line, 1
    if span[0] < span[1]:
        for z in poles:
            span = splines.filter_twice_along_v(source, stored, span, line, z, width, negligible)
            source, stored = line, 0
        for guard in (span[0] - 2 * WIDTH, span[0] - WIDTH, span[1], span[1] + WIDTH):
            simd.store(line, 0, guard, simd.splat(0.0))
    return span


@inline
def kick_row(
    grid: Grid,
    f: Rows,
    row: int,
    shift: float,
    work: Workspace,
    carried: Span,
    poles: Poles,
    negligible: float,
) -> Span:
    """Kick a row by `shift` cells, and take it through the forward recursion along r into the ring.

    Returns the span that the recursion carries to the next row.
    """
    filtered = _filter_row(grid, f, row, work.line, poles, negligible)
    whole = math.floor(shift)
    kicked = (0, 0)
    if filtered[0] < filtered[1]:
        room = (-LONGEST_TAIL, f.values.shape[1] + LONGEST_TAIL)
        kicked = overlap(blocks_around(filtered[0] - whole, filtered[1] - whole), room)
    taps = splines.weights(shift - whole, poles)
    # Two filters along v and one along r are scaled here, at once.
    scale = splines.gain(poles) ** 3
    span = union(kicked, carried)
    # The rows that only start the recursion are never read again, and have no slot.
    slot = grid.slots[row + grid.slot_origin] if row >= grid.sources[grid.rows[0], 0] else -1
    if slot >= 0:
        set_span(work.ring, slot, span)
    for column in range(span[0], span[1], WIDTH):
        x = simd.splat(0.0)
        if kicked[0] <= column < kicked[1]:
            x = scale * splines.along_v(work.line, 0, column + whole - len(poles), taps)
        x = splines.recur_along_r(x, work.forward_carry, column, carried, poles)
        if slot >= 0:
            simd.store(work.ring.values, slot, column, x)
    return occupied(work.forward_carry, len(poles) - 1, span, negligible)

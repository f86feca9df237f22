"""The drift, f*(r, v) = f(r*(-h), v*(-h)): exact free flight and a 2D spline."""

import math
from typing import Any

from ...compute import ALL_LANES, WIDTH, Array, Lanes, inline, series, simd
from . import splines
from .layout import Grid, Workspace
from .spans import Rows, Span, blocks_around, overlap, set_span, span_of, union
from .splines import Poles


@inline
def _source_span(grid: Grid, ring: Rows, row: int) -> Span:
    """The columns that are occupied in any row that this one can read."""
    span = (0, 0)
    for source in range(grid.sources[row, 0], grid.sources[row, 1] + 1):
        span = union(span, span_of(ring, grid.slots[source + grid.slot_origin]))
    return span


@inline
def _arrival_span(grid: Grid, source: Span, row: int, j: float, h: float) -> Span:
    """Where those columns arrive. Free flight only raises v, by the acceleration j^2 / r^3."""
    if source[0] == source[1]:
        return source
    reach, push = (grid.v_max + grid.dv) * h, h * j * j / grid.dv
    beyond = 2.0 * grid.n_v + splines.PADDING
    least = int(min(push / (grid.r[row] + reach) ** 3, beyond))
    most = int(min(push / max(grid.r[row] - reach, 1e-30) ** 3, beyond))
    return overlap(blocks_around(source[0] + least, source[1] + most), grid.columns)


@inline
def _departure_offsets(grid: Grid, row: int, span: Span, j: float, h: float, out: Array) -> None:
    """How many rows (out[0]) and columns (out[1]) away each cell was, a time h ago.

    Recomputing these costs less than loading them from a table as large as the mesh.
    With u = r*^2 / r^2 - 1, they need ln(1 + u) and 1 / sqrt(1 + u).
    """
    rate = h / grid.r[row]
    tangential2 = (j / grid.r[row]) ** 2
    fastest = max(abs(span[0] * grid.dv - grid.v_max), abs(span[1] * grid.dv - grid.v_max))
    largest_u = rate * (2 * fastest + rate * (fastest**2 + tangential2))
    terms = series.terms_needed(largest_u) if largest_u <= series.SERIES_RADIUS else 0
    per_log, per_v = 0.5 / grid.log_step, 1 / grid.dv
    index = simd.ramp(span[0])
    for column in range(span[0], span[1], WIDTH):
        v = index * grid.dv - grid.v_max
        slowed = v - rate * (v * v + tangential2)
        if terms:
            logarithm, root = series.log_and_inverse_root(-rate * (v + slowed), terms)
        else:
            ratio2 = (1.0 - rate * v) * (1.0 - rate * v) + rate * rate * tangential2
            logarithm, root = series.log(ratio2), 1.0 / simd.sqrt(ratio2) - 1.0
        simd.store(out, 0, column, logarithm * per_log)
        simd.store(out, 1, column, (slowed * root + (slowed - v)) * per_v)
        index += WIDTH


@inline
def slots_around(grid: Grid, row: int, poles: Poles) -> tuple[int, ...]:
    """Where the ring holds the rows that a spline reads just above `row`. The cubic reads four."""
    slots, k, last = grid.slots, row - len(poles) + grid.slot_origin, 2 * len(poles) + 1
    return slots[k], slots[k + 1], slots[k + 2], slots[k + 3], slots[k + last - 1], slots[k + last]


@inline
def _weighted_sum(
    ring: Array,
    slots: tuple[int, ...],
    column: int,
    across: tuple[Any, ...],
    along: tuple[Any, ...],
) -> Lanes:
    first = column + 1 - len(along) // 2
    result = across[0] * splines.along_v(ring, slots[0], first, along)
    for k in range(1, len(across)):
        result += across[k] * splines.along_v(ring, slots[k], first, along)
    return result


@inline
def spline_at(
    ring: Array, slots: tuple[int, ...], column: int, past_row: Any, past_column: Any, poles: Poles
) -> Lanes:
    """The 2D spline at a block of points, each a fraction of a cell past its node."""
    across, along = splines.weights(past_row, poles), splines.weights(past_column, poles)
    return _weighted_sum(ring, slots, column, across, along)


@inline
def _ragged_block(
    grid: Grid, work: Workspace, source: Span, row: int, column: int, poles: Poles
) -> Lanes:
    """Any block: a pass for each whole offset among its lanes. Zero from off the mesh or span."""
    x, y = simd.load(work.offsets, 0, column), simd.load(work.offsets, 1, column)
    index = simd.ramp(column)
    pending = (x > -0.5 - row) & (x <= len(grid.r) - 1 - row) & (index <= grid.n_v - 1)
    pending &= (y + index > max(source[0] - 1, -1)) & (y + index <= min(source[1], grid.n_v))
    rows, columns = simd.floor(x), simd.floor(y)
    across, along = splines.weights(x - rows, poles), splines.weights(y - columns, poles)
    result = simd.splat(0.0)
    while pending:
        up, aside = simd.first_of(rows, pending), simd.first_of(columns, pending)
        same = (rows == up) & (columns == aside) & pending
        slots = slots_around(grid, row + int(up), poles)
        value = _weighted_sum(work.ring.values, slots, column + int(aside), across, along)
        result = simd.select(same, value, result)
        pending &= ~same
    return result


@inline
def _uniform_run(
    grid: Grid, work: Workspace, row: int, span: Span, out: Array, out_row: int, poles: Poles
) -> int:
    """Interpolate while all lanes depart from the same whole offset, which needs no gather.

    Returns the column at which that ends.
    """
    column = span[0]
    up, along = math.floor(work.offsets[0, column]), math.floor(work.offsets[1, column])
    if not (0 <= row + up < len(grid.r) - 1 and column + along >= 0):
        return column
    stop = min(span[1], grid.n_v - max(along, 0) - WIDTH + 1)
    slots = slots_around(grid, row + up, poles)
    while column < stop:
        x = simd.load(work.offsets, 0, column) - up
        y = simd.load(work.offsets, 1, column) - along
        if simd.in_unit_interval(x) & simd.in_unit_interval(y) != ALL_LANES:
            break
        value = spline_at(work.ring.values, slots, column + along, x, y, poles)
        simd.store(out, out_row, column, value)
        column += WIDTH
    return column


@inline
def drift_row(
    grid: Grid, work: Workspace, row: int, j: float, h: float, out: Rows, poles: Poles
) -> None:
    """Fill a row of `out` from the spline coefficients in the ring."""
    stored = row - grid.first_stored
    source = _source_span(grid, work.ring, row)
    span = _arrival_span(grid, source, row, j, h)
    set_span(out, stored, span)
    if span[0] == span[1]:
        return
    _departure_offsets(grid, row, span, j, h, work.offsets)
    column = span[0]
    while column < span[1]:
        column = _uniform_run(grid, work, row, (column, span[1]), out.values, stored, poles)
        if column < span[1]:
            block = _ragged_block(grid, work, source, row, column, poles)
            simd.store(out.values, stored, column, block)
            column += WIDTH

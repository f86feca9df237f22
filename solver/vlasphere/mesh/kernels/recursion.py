"""The spline's filter along r: forward as rows enter the ring, and backward a band at a time."""

from ...compute import Array, Lanes, called, inline, simd
from ..splines import Poles
from .layout import FIRST_POLE, STARTING, Grid, slot_of
from .spans import Rows, Span, set_span, span_of, trim, union

# Of the quintic's first pole, of the row before, and of this row.
Slots = tuple[int, int, int]


@inline
def recur(x: Lanes, ring: Array, slots: Slots, column: int, poles: Poles) -> None:
    """One block of the recursion along r."""
    first_pole, previous, slot = slots
    if len(poles) > 1:
        x += poles[0] * simd.load(ring, first_pole, column)
        simd.store(ring, first_pole, column, x)
    simd.store(ring, slot, column, x + poles[-1] * simd.load(ring, previous, column))


@inline
def end_row(ring: Rows, slots: Slots, span: Span, poles: Poles, negligible: float) -> None:
    kept = trim(ring, slots[2], span, negligible)
    if len(poles) > 1:
        ring.spans[slots[0], 0], ring.spans[slots[0], 1] = span
        set_span(ring, slots[0], kept)


@inline
def begin_tile(ring: Rows) -> None:
    set_span(ring, STARTING, (0, 0))
    set_span(ring, FIRST_POLE, (0, 0))


@called
def finish_band(
    grid: Grid, ring: Rows, poles: Poles, start: int, stop: int, negligible: float
) -> None:
    """Run the backward recursion from far enough above a band for its start to be forgotten."""
    previous = STARTING
    set_span(ring, STARTING, (0, 0))
    set_span(ring, FIRST_POLE + 1, (0, 0))
    for row in range(stop + grid.spline.memory - 1, start - 1, -1):
        slot = slot_of(grid, row)
        slots = FIRST_POLE + 1, previous, slot if row < stop else STARTING
        span = union(span_of(ring.spans, slot), span_of(ring.spans, previous))
        if span[0] < span[1]:
            for column in range(span[0], span[1], simd.width(ring.values)):
                recur(simd.load(ring.values, slot, column), ring.values, slots, column, poles)
            end_row(ring, slots, span, poles, negligible)
        previous = slots[2]

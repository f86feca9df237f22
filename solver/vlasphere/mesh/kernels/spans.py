"""Rows that know which of their columns are occupied.

Most of the mesh is empty. A span (start, stop) is the occupied range of one row, in whole blocks
of WIDTH columns, and the row is zero outside it.
"""

from typing import NamedTuple

from ...compute import WIDTH, Array, Lanes, inline, simd

Span = tuple[int, int]


class Rows(NamedTuple):
    values: Array
    spans: Array


def whole_blocks(columns: int) -> int:
    return -(-columns // WIDTH) * WIDTH


@inline
def span_of(rows: Rows, row: int) -> Span:
    return rows.spans[row, 0], rows.spans[row, 1]


@inline
def blocks_around(start: int, stop: int) -> Span:
    return start & -WIDTH, (stop + WIDTH - 1) & -WIDTH


@inline
def union(a: Span, b: Span) -> Span:
    if a[0] >= a[1]:
        return b
    if b[0] >= b[1]:
        return a
    return min(a[0], b[0]), max(a[1], b[1])


@inline
def overlap(a: Span, b: Span) -> Span:
    start, stop = max(a[0], b[0]), min(a[1], b[1])
    return (start, stop) if start < stop else (0, 0)


@inline
def load_within(values: Array, row: int, column: int, span: Span) -> Lanes:
    return simd.load(values, row, column) if span[0] <= column < span[1] else simd.splat(0.0)


@inline
def set_span(rows: Rows, row: int, span: Span) -> None:
    """Give a row a new span, zeroing what the old one leaves uncovered."""
    start, stop = span_of(rows, row)
    for column in range(start, min(stop, span[0]), WIDTH):
        simd.store(rows.values, row, column, simd.splat(0.0))
    for column in range(max(start, span[1]), stop, WIDTH):
        simd.store(rows.values, row, column, simd.splat(0.0))
    rows.spans[row, 0], rows.spans[row, 1] = span


@inline
def occupied(values: Array, row: int, span: Span, threshold: float) -> Span:
    """The span without the blocks at its ends in which nothing exceeds `threshold`."""
    start, stop = span
    while start < stop and not simd.absolute(simd.load(values, row, start)) > threshold:
        start += WIDTH
    while start < stop and not simd.absolute(simd.load(values, row, stop - WIDTH)) > threshold:
        stop -= WIDTH
    return (start, stop) if start < stop else (0, 0)


@inline
def sum_over(values: Array, row: int, span: Span) -> float:
    lanes = simd.splat(0.0)
    for column in range(span[0], span[1], WIDTH):
        lanes += simd.load(values, row, column)
    return simd.total(lanes)


@inline
def trim(rows: Rows, row: int, threshold: float) -> tuple[float, float]:
    """Empty the negligible ends of a row. Returns the sums of what is kept and what is dropped."""
    start, stop = span_of(rows, row)
    kept = occupied(rows.values, row, (start, stop), threshold)
    if kept[0] == kept[1]:
        dropped = sum_over(rows.values, row, (start, stop))
    else:
        dropped = sum_over(rows.values, row, (start, kept[0]))
        dropped += sum_over(rows.values, row, (kept[1], stop))
    set_span(rows, row, kept)
    return sum_over(rows.values, row, kept), dropped

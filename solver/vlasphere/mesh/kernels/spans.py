"""Rows that know which of their columns are occupied.

Most of the mesh is empty. A span (start, stop) is the occupied range of one row, in whole blocks
of simd.width columns, and the row is zero outside it.
"""

from typing import NamedTuple

import numpy as np

from ...compute import Array, inline, simd

Span = tuple[int, int]


class Rows(NamedTuple):
    values: Array
    spans: Array


def whole_blocks(columns: int, width: int) -> int:
    return -(-columns // width) * width


@inline
def span_of(spans: Array, row: int) -> Span:
    place = np.uint64(row)
    return spans[place, 0], spans[place, 1]


@inline
def blocks_around(start: int, stop: int, width: int) -> Span:
    return start & -width, (stop + width - 1) & -width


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
def clear(values: Array, row: int, start: int, stop: int) -> None:
    """Whole blocks from `start` on, so the last may pass `stop`."""
    while start < stop:
        simd.store_zeros(values, row, start)
        start += simd.width(values)


@inline
def set_span(rows: Rows, row: int, span: Span) -> None:
    """Give a row a new span, zeroing what the old one leaves uncovered."""
    start, stop = span_of(rows.spans, row)
    clear(rows.values, row, start, min(stop, span[0]))
    clear(rows.values, row, max(start, span[1]), stop)
    rows.spans[np.uint64(row), 0], rows.spans[np.uint64(row), 1] = span


@inline
def occupied(values: Array, row: int, span: Span, threshold: float) -> Span:
    """The span without the blocks at its ends in which nothing exceeds `threshold`."""
    (start, stop), width = span, simd.width(values)
    while start < stop and not simd.absolute(simd.load(values, row, start)) > threshold:
        start += width
    while start < stop and not simd.absolute(simd.load(values, row, stop - width)) > threshold:
        stop -= width
    return (start, stop) if start < stop else (0, 0)


@inline
def trim(rows: Rows, row: int, written: Span, threshold: float) -> Span:
    """Give a row the occupied part of what was written, which covered its span."""
    kept = occupied(rows.values, row, written, threshold)
    rows.spans[np.uint64(row), 0], rows.spans[np.uint64(row), 1] = written
    set_span(rows, row, kept)
    return kept

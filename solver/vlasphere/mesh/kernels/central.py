"""The central kernel r < R_min, which the mesh does not cover (appendix A1).

A cell whose past lies in the kernel takes its value from where that matter entered. The delayed
kernel holds the value back for as many steps as the crossing takes; the reflective one does not.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from ...compute import Array, called, inline, simd
from ...phase_space import Mesh, free_flight
from ..splines import spline_at
from .drift import slots_around
from .layout import DRIFTED, Grid
from .spans import Rows, Span, blocks_around, clear, span_of, union

Kernel = Literal["delayed", "reflective"]


class DelayLines(NamedTuple):
    """One circular buffer for each cell that the kernel feeds, in row-major order of the cells."""

    rows: Array
    columns: Array
    # Where the matter is sampled before it enters, in fractional rows and columns.
    entry_rows: Array
    entry_columns: Array
    # Line n is values[starts[n]:starts[n + 1]]. A line of one value has no delay.
    starts: Array
    values: Array


def time_in_kernel(r: Array, v: Array, j: float, r_min: float) -> tuple[Array, Array]:
    """How long ago a free orbit left the kernel, and entered it. Infinite if it never did."""
    speed2 = v * v + (j / r) ** 2
    half_chord2 = r_min**2 * speed2 - j * j
    crossed = (v > 0) & (half_chord2 > 0)
    half_chord = np.sqrt(np.maximum(half_chord2, 0))
    return (
        np.where(crossed, (r * v - half_chord) / speed2, np.inf),
        np.where(crossed, (r * v + half_chord) / speed2, np.inf),
    )


def flight_time(r: Array, v: Array, j: float, h: float, r_min: float, kernel: Kernel) -> Array:
    """How far back a drift of h looks: a reflection skips the time spent in the kernel."""
    if kernel == "delayed":
        return np.asarray(h)
    left, entered = time_in_kernel(r, v, j, r_min)
    reflected = left < h
    return h + np.where(reflected, entered, 0) - np.where(reflected, left, 0)


def make_lines(mesh: Mesh, j: float, h: float, dt: float, kernel: Kernel) -> DelayLines:
    """The lines of one slice for a drift of h, in a run whose step is dt."""
    near = np.searchsorted(mesh.r, mesh.r_min + mesh.v_max * h, side="right")
    left, entered = time_in_kernel(mesh.r[:near, None], mesh.v, j, mesh.r_min)
    rows, columns = np.nonzero((left < h) & ((entered > h) | (kernel == "reflective")))
    r, v = mesh.r[rows], mesh.v[columns]
    if kernel == "delayed":
        delays = np.ceil((entered[rows, columns] - h) / dt).astype(np.int64)
    else:
        delays = np.zeros_like(rows)
    back = flight_time(r, v, j, h, mesh.r_min, kernel) + delays * dt
    entry_r, entry_v = free_flight(r, v, j, -back)
    entries = np.maximum(mesh.row_at(entry_r), 0), mesh.column_at(entry_v)
    return _empty_lines([rows, columns, *entries], delays + 1)


def _empty_lines(cells: list[Array], lengths: Array) -> DelayLines:
    rows, columns, entry_rows, entry_columns = cells
    starts = np.concatenate([[0], np.cumsum(lengths)])
    return DelayLines(rows, columns, entry_rows, entry_columns, starts, np.zeros(starts[-1]))


def lines_within(lines: DelayLines, grid: Grid) -> tuple[DelayLines, Array]:
    """The lines that feed a tile, and which of the slice's values are theirs."""
    inside = (grid.rows[0] <= lines.rows) & (lines.rows < grid.rows[1])
    inside &= (grid.columns[0] <= lines.columns) & (lines.columns < grid.columns[1])
    lengths = np.diff(lines.starts)
    return _empty_lines([field[inside] for field in lines[:4]], lengths[inside]), np.repeat(
        inside, lengths
    )


def join(sets: list[DelayLines]) -> tuple[DelayLines, Array]:
    """Empty sets of lines as one, and the first line of each set."""
    cells = [np.concatenate([lines[field] for lines in sets]) for field in range(4)]
    lengths = np.concatenate([np.diff(lines.starts) for lines in sets])
    return _empty_lines(cells, lengths), np.cumsum([0, *(len(lines.rows) for lines in sets)])


def part(lines: DelayLines, firsts: Array, n: int) -> DelayLines:
    """A view of set n of joined lines."""
    a, b = firsts[n], firsts[n + 1]
    entry_rows, entry_columns = lines.entry_rows[a:b], lines.entry_columns[a:b]
    starts = lines.starts[a : b + 1]
    return DelayLines(
        lines.rows[a:b], lines.columns[a:b], entry_rows, entry_columns, starts, lines.values
    )


compiled_part = inline(part)


def fill_lines(
    lines: DelayLines, mesh: Mesh, j: float, h: float, dt: float, f: Callable[..., Array]
) -> None:
    """Load the lines with the matter that is already in the kernel at t = 0."""
    lengths = np.diff(lines.starts)
    line = np.repeat(np.arange(len(lengths)), lengths)
    places = np.arange(lines.starts[0], lines.starts[-1])
    read_at_step = places - lines.starts[line] - 1
    r, v = mesh.r[lines.rows[line]], mesh.v[lines.columns[line]]
    lines.values[places] = f(*free_flight(r, v, j, -(h + (read_at_step + 0.5) * dt)), j)


@called
def record_entries(lines: DelayLines, step: int, grid: Grid, ring: Rows) -> None:
    """Sample what is about to enter the kernel. Doing so twice in a step changes nothing."""
    poles = grid.spline.exact.poles
    for n in range(len(lines.rows)):
        x, y = lines.entry_rows[n], lines.entry_columns[n]
        value = 0.0
        if y > -1 and x <= len(grid.r) - 1:
            row, column = simd.round_down(x), simd.round_down(y)
            slots = slots_around(grid, row)
            held = union(span_of(ring.spans, slots[1]), span_of(ring.spans, slots[3]))
            if held[0] - 1 <= column < held[1]:
                block = spline_at(ring.values, slots, column, x - row, y - column, poles)
                value = simd.lane(block, 0)
        start = lines.starts[n]
        lines.values[start + np.uint32(step) % np.uint32(lines.starts[n + 1] - start)] = value


@inline
def release_exits(
    lines: DelayLines, n: int, step: int, row: int, out: Array, span: Span
) -> tuple[int, Span]:
    """Write the oldest values of the lines from n on that feed `row` over its drifted `span`.

    Returns the next line, and the span with those cells.
    """
    stop = n
    while stop < len(lines.rows) and lines.rows[stop] == row:
        stop += 1
    if stop == n:
        return n, span
    fed = union(span, blocks_around(lines.columns[n], lines.columns[stop - 1] + 1, simd.width(out)))
    clear(out, DRIFTED, fed[0], span[0])
    clear(out, DRIFTED, max(span[1], fed[0]), fed[1])
    for line in range(n, stop):
        start = lines.starts[line]
        oldest = start + np.uint32(step + 1) % np.uint32(lines.starts[line + 1] - start)
        out[DRIFTED, lines.columns[line]] = lines.values[oldest]
    return stop, fed

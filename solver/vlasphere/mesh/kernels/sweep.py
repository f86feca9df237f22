"""One kick and one drift of a tile, fused so that it crosses memory once.

Rows stream through a small ring: each is kicked and filtered forward along r as it arrives, bands
of them are filtered backward into 2D spline coefficients, and a row is drifted as soon as the
coefficients that it needs are there. The result can therefore overwrite the input.
"""

from typing import NamedTuple

from ...compute import Array, inline, kernel, take_next
from . import outflow, splines, tally
from .central import DelayLines, compiled_part, record_entries, release_exits
from .drift import drift_row
from .kick import kick_row
from .layout import BAND, Grid, Workspace
from .spans import Rows, set_span, span_of
from .splines import Poles

# Filter tails are cut this far below the threshold, so that what is dropped is dropped by trim(),
# which counts it.
TAIL_FRACTION = 1 / 64
# Ripples reach the edges in v in many rows. Below this many thresholds they are not worth summing.
FAINT_OUTFLOW = 1000


class Stack(NamedTuple):
    """Tiles in shared arrays, so that one kernel call can advance many of them."""

    j: Array
    weights: Array
    values: Array
    spans: Array
    # Two sets of delay lines a tile: set 2n for whole drifts of tile n, and 2n + 1 for half drifts.
    lines: DelayLines
    first_lines: Array


class Step(NamedTuple):
    number: int
    h: float
    # 1 if the drift is the half step that ends at an output, else 0.
    half: int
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
            ring.values,
            slot,
            span_of(ring, slot),
            work.backward_carry,
            carried,
            poles,
            negligible,
            keep,
        )
        if keep:
            ring.spans[slot, 0], ring.spans[slot, 1] = computed
            set_span(ring, slot, carried)


@inline
def _sweep_tile(
    grid: Grid,
    step: Step,
    stack: Stack,
    n: int,
    out: Rows,
    work: Workspace,
    sums: Array,
    poles: Poles,
) -> None:
    f, j, weight = Rows(stack.values[n], stack.spans[n]), stack.j[n], stack.weights[n]
    lines = compiled_part(stack.lines, stack.first_lines, 2 * n + step.half)
    row, end = grid.rows
    last = len(grid.r) - 1
    negligible = step.threshold * TAIL_FRACTION
    faint = step.threshold * FAINT_OUTFLOW
    if end > last:
        tally.add(sums, tally.PAST_R_MAX, weight * grid.dv * outflow.through_r_max(grid, f, step.h))
    finished = grid.sources[row, 0]
    kicked, carried, line = finished - grid.memory, (0, 0), 0
    while row < end:
        band_end = min(finished + BAND, grid.sources[end - 1, 1] + 1)
        while kicked < band_end + grid.memory:
            shift = step.shifts[min(max(kicked, 0), last)]
            carried = kick_row(grid, f, kicked, shift, work, carried, poles, negligible)
            kicked += 1
        _finish_band(grid, work, finished, band_end, poles, negligible)
        finished = band_end
        while row < end and grid.sources[row, 1] < finished:
            if row == grid.rows[0]:
                for half in range(2):
                    fed = compiled_part(stack.lines, stack.first_lines, 2 * n + half)
                    record_entries(fed, step.number, grid, work.ring.values, poles)
            lost = outflow.through_v_max(grid, work.ring, row, j, step.h, faint, poles)
            tally.add(sums, tally.PAST_V_MAX, weight * grid.dr[row] * grid.dv * lost)
            drift_row(grid, work, row, j, step.h, out, poles)
            line = release_exits(lines, line, step.number, grid, row, out)
            tally.trim_and_add(grid, out, row, weight, step.threshold, sums)
            row += 1


class Job(NamedTuple):
    """Sweep tiles from queue[0] up to queue[1]. Threads share the queue and nothing else."""

    grid: Grid
    step: Step
    stack: Stack
    queue: Array
    # Stacked like the tiles, or one tile deep if the queue holds only one.
    out: Rows
    work: Workspace
    tally: Array


@inline
def _work_through(job: Job, poles: Poles) -> None:
    n = take_next(job.queue)
    while n < job.queue[1]:
        place = n % len(job.out.values)
        out = Rows(job.out.values[place], job.out.spans[place])
        _sweep_tile(job.grid, job.step, job.stack, n, out, job.work, job.tally, poles)
        n = take_next(job.queue)


@kernel
def _cubic_sweep(job: Job) -> None:
    _work_through(job, splines.CUBIC)


@kernel
def _quintic_sweep(job: Job) -> None:
    _work_through(job, splines.QUINTIC)


SWEEPS = {3: _cubic_sweep, 5: _quintic_sweep}

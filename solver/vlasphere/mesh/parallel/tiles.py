"""The state of one rank: the same rectangle of each of its slices of constant j."""

from typing import NamedTuple

import numpy as np

from ...compute import Array, aligned_zeros
from ...phase_space import free_flight
from ..kernels import DelayLines, Grid, Rows, Stack, block_width, central, stored_rows, whole_blocks
from ..parameters import Parameters
from .decomposition import Patch

_ROWS_AT_A_TIME = 32


class Tile(NamedTuple):
    """A view of one tile of a stack."""

    number: int
    patch: Patch
    j: float
    weight: float
    f: Rows
    lines: list[DelayLines]
    # The places of its delay values among the `line_size` of the whole slice.
    line_values: Array
    line_places: Array | slice
    line_size: int


def blank_tiles(grid: Grid, count: int) -> Rows:
    first, stop = stored_rows(grid.rows, grid.sources, grid.spline.memory)
    columns = whole_blocks(grid.n_v, block_width(grid.dtype))
    values = aligned_zeros(count * (stop - first), columns, grid.dtype)
    return Rows(
        values.reshape(count, stop - first, -1), np.zeros((count, stop - first, 2), np.int64)
    )


def make_tiles(
    parameters: Parameters, grid: Grid, patches: list[Patch]
) -> tuple[Stack, list[Tile]]:
    mesh, dt, slices = parameters.mesh, parameters.dt, [patch.k for patch in patches]
    sets: list[DelayLines] = []
    places = []
    for j in mesh.j[slices]:
        pair = [central.make_lines(mesh, j, h, dt, parameters.kernel) for h in (dt, dt / 2)]
        mine, inside = zip(*(central.lines_within(lines, grid) for lines in pair), strict=True)
        sets += mine
        owned = np.concatenate(inside)
        places.append((slice(None) if owned.all() else np.flatnonzero(owned), len(owned)))
    lines, firsts = central.join(sets)
    stack = Stack(
        mesh.j[slices], mesh.slice_weights[slices], *blank_tiles(grid, len(slices)), lines, firsts
    )
    return stack, [
        Tile(
            n,
            patch,
            float(stack.j[n]),
            float(stack.weights[n]),
            Rows(stack.values[n], stack.spans[n]),
            [central.part(lines, firsts, 2 * n + half) for half in (0, 1)],
            lines.values[lines.starts[firsts[2 * n]] : lines.starts[firsts[2 * n + 2]]],
            *places[n],
        )
        for n, patch in enumerate(patches)
    ]


def own_cells(grid: Grid, f: Rows) -> Array:
    """A view of a tile without its halo and padding."""
    first, stop = (row - grid.first_stored for row in grid.rows)
    return f.values[first:stop, grid.columns[0] : min(grid.columns[1], grid.n_v)]


def paint(parameters: Parameters, grid: Grid, j: float, h: float, scale: float, out: Rows) -> None:
    """Set `out` to the model after a drift of h, which needs no interpolation."""
    model, mesh = parameters.model, parameters.mesh
    own = own_cells(grid, out)
    own[:] = 0
    out.spans[grid.rows[0] - grid.first_stored : grid.rows[1] - grid.first_stored] = grid.columns
    radii, velocities = mesh.r[slice(*grid.rows)], mesh.v[slice(*grid.columns)]
    fastest = np.max(model.max_speed(mesh.r))
    slow = np.flatnonzero(np.abs(velocities) <= fastest)
    near = np.flatnonzero((j <= fastest * radii) & (radii <= model.max_radius + fastest * h))
    if not (slow.size and near.size):
        return
    columns = slice(slow[0], slow[-1] + 1)
    for start in range(near[0], near[-1] + 1, _ROWS_AT_A_TIME):
        rows = slice(start, min(start + _ROWS_AT_A_TIME, near[-1] + 1))
        r, v = radii[rows, None], velocities[columns]
        if h:
            r, v = free_flight(
                r, v, j, -central.flight_time(r, v, j, h, mesh.r_min, parameters.kernel)
            )
        own[rows, columns] = scale * model.f(r, v, j)

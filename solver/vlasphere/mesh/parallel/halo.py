"""Overlap between the tiles of one slice.

Each tile builds its own splines, from its cells and a halo. The halo covers the departure points
and the distance over which a spline forgets its boundary, so tiles agree with a whole slice.
"""

import numpy as np

from ...compute import Array, Ranks
from ...phase_space import free_flight
from ..kernels import Grid, Rows, block_width
from ..parameters import Parameters
from .tiles import Tile


class Halo:
    def __init__(self, parameters: Parameters, grid: Grid, tile: Tile, group: Ranks) -> None:
        self._f, self._grid, self._group = tile.f, grid, group
        self._needs = group.from_all(_columns_needed(parameters, grid, tile))

    def exchange(self, shifts: Array) -> None:
        """Bring in the neighbours' cells that a kick by `shifts` and a drift will read."""
        f, grid = self._f, self._grid
        for outside in (
            slice(grid.rows[0] - grid.first_stored),
            slice(grid.rows[1] - grid.first_stored, None),
        ):
            f.values[outside], f.spans[outside] = 0, 0
        parcels = [
            None if peer == self._group.rank else self._pack(need, shifts)
            for peer, need in enumerate(self._needs)
        ]
        for parcel in self._group.comm.alltoall(parcels):
            if parcel is not None:
                _unpack(f, grid.first_stored, *parcel)

    def _pack(self, need: Array, shifts: Array) -> tuple[Array, Array, Array] | None:
        f, grid = self._f, self._grid
        rows, width = np.arange(*grid.rows), block_width(grid.dtype)
        wanted = np.floor((need[rows] + shifts[rows, None]) / width + [0, 1]) * width
        held = np.clip(f.spans[rows - grid.first_stored], *grid.columns)
        spans = np.clip(wanted, held[:, :1], held[:, 1:]).astype(np.int64)
        sent = spans[:, 0] < spans[:, 1]
        if not sent.any():
            return None
        rows, spans = rows[sent], spans[sent]
        return rows, spans, f.values.ravel()[_cells(f, rows - grid.first_stored, spans)]


def _cells(f: Rows, stored: Array, spans: Array) -> Array:
    """Flat indices of the cells of the given rows and spans."""
    lengths = spans[:, 1] - spans[:, 0]
    firsts = stored * f.values.shape[1] + spans[:, 0]
    return np.repeat(firsts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())


def _unpack(f: Rows, first_stored: int, rows: Array, spans: Array, values: Array) -> None:
    stored = rows - first_stored
    f.values.ravel()[_cells(f, stored, spans)] = values
    held = np.where((f.spans[stored, 0] < f.spans[stored, 1])[:, None], f.spans[stored], spans)
    f.spans[stored, 0] = np.minimum(held[:, 0], spans[:, 0])
    f.spans[stored, 1] = np.maximum(held[:, 1], spans[:, 1])


def _columns_needed(parameters: Parameters, grid: Grid, tile: Tile) -> Array:
    """For each row of the mesh, the first and last column that the tile reads after the kick."""
    mesh, dt, memory = parameters.mesh, parameters.dt, grid.spline.memory
    need = np.tile([np.inf, -np.inf], (mesh.n_r, 1))
    v = mesh.v[slice(*grid.columns)]
    for row in range(*grid.rows):
        departures = [
            mesh.column_at(free_flight(mesh.r[row], v, tile.j, -h)[1]) for h in (dt, dt / 2)
        ]
        departures += [lines.entry_columns[lines.rows == row] for lines in tile.lines]
        columns = np.concatenate(departures)
        first, last = grid.sources[row]
        rows = need[max(first - memory, 0) : last + memory + 1]
        # Two filters act along v, and their tail is half as long again as that of one.
        rows[:, 0] = np.minimum(rows[:, 0], columns.min() - 1.5 * memory)
        rows[:, 1] = np.maximum(rows[:, 1], columns.max() + 1.5 * memory)
    return need

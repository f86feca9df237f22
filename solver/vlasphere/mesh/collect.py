"""Bringing f to rank 0 a few slices at a time, so that no rank ever holds the whole mesh."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..compute import Array
from ..formats import PackedSlice, creating, write_field
from .kernels import Rows
from .parallel import Tile, own_cells
from .solver import Solver


def whole_slice(solver: Solver, tile: Tile, f: Rows) -> Array | None:
    """The tile's slice, on the first of the ranks that share it."""
    cells = own_cells(solver.grid, f)
    if solver.group.size == 1:
        return cells
    parts = solver.group.to_first((tile.patch.rows[0], tile.patch.columns[0], cells))
    if not parts:
        return None
    result = np.empty(solver.parameters.mesh.shape[1:])
    for row, column, part in parts:
        result[row : row + part.shape[0], column : column + part.shape[1]] = part
    return result


def write(
    solver: Solver,
    path: Path,
    content: str,
    dtype: str,
    attributes: dict[str, Any],
    pack_batch: Callable[[list[Tile]], list[PackedSlice | None]],
    extras: dict[str, Any] | None = None,
) -> None:
    """All ranks call this. pack_batch gets as many tiles as there are threads."""

    def packed() -> Iterator[PackedSlice]:
        for start in range(0, len(solver.tiles), solver.team.size):
            yield from filter(None, pack_batch(solver.tiles[start : start + solver.team.size]))

    slices = solver.ranks.stream_to_first(packed())
    if solver.ranks.rank == 0:
        with creating(path, content, solver.parameters.describe() | attributes) as file:
            file.update(extras or {})
            write_field(file, solver.parameters.mesh, dtype, slices)
    else:
        list(slices)

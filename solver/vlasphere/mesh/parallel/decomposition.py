"""Which rank advances which part of the mesh (appendix A2): by j first, then by r and v."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...compute import WIDTH
from ...phase_space import Mesh
from ...support import InputError
from ..kernels import whole_blocks


class Patch(NamedTuple):
    """A rectangle of one slice, and the rank that owns it."""

    rank: int
    k: int
    rows: tuple[int, int]
    columns: tuple[int, int]


def decompose(mesh: Mesh, ranks: int, block: int = WIDTH) -> list[Patch]:
    """In order of slice, and within a slice in order of rank."""
    width = whole_blocks(mesh.n_v, block)
    if ranks <= mesh.n_j:
        return [Patch(_snake(k, ranks), k, (0, mesh.n_r), (0, width)) for k in range(mesh.n_j)]
    if ranks > mesh.n_j * mesh.n_r // 2:
        raise InputError(
            f"{ranks} ranks are too many for the mesh {mesh}: use at most "
            f"{mesh.n_j * mesh.n_r // 2}, which leaves each two rows."
        )
    patches: list[Patch] = []
    for k in range(mesh.n_j):
        # Slices of low j reach further in and cost more, so they get the spare ranks.
        share = ranks // mesh.n_j + (k < ranks % mesh.n_j)
        # f is roughly even in v, so two halves are balanced where more parts would not be.
        halved = share % 2 == 0 and width >= 2 * block
        column_cuts = [0, whole_blocks(mesh.n_v // 2, block), width] if halved else [0, width]
        for rows in pairwise(_row_cuts(mesh, k, share // (len(column_cuts) - 1))):
            for columns in pairwise(column_cuts):
                patches.append(Patch(len(patches), k, rows, columns))
    return patches


def _snake(k: int, ranks: int) -> int:
    """Deal slices back and forth. Their cost varies smoothly with j, so its trend cancels."""
    lap, place = divmod(k, ranks)
    return ranks - 1 - place if lap % 2 else place


def _row_cuts(mesh: Mesh, k: int, parts: int) -> list[int]:
    """Equal parts of the rows that the centrifugal barrier leaves open."""
    barrier = np.clip(mesh.row_at(mesh.j[k] / mesh.v_max), 0, mesh.n_r - 2 * parts)
    return [0, *(int(cut) for cut in np.linspace(int(barrier), mesh.n_r, parts + 1)[1:])]

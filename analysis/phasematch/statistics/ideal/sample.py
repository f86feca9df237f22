"""Points drawn from a mesh's own f, taken as constant within each cell."""

import numpy as np

from vlasphere.compute import Array, kernel

from ..field import Field

POINTS = 2**18


def own_sample(field: Field, n: int = POINTS, seed: int = 0) -> tuple[Array, Array]:
    """(r, v, j), and weights that add up to the mass on the mesh. One point is in each n-th of it.

    Where f < 0 the weight is negative. Ripples then cancel, as they do in the mesh's density.
    """
    mesh, random = field.mesh, np.random.default_rng(seed)
    sums = np.zeros(field.f.shape[:2])
    _sum_sizes(field.f, sums)
    masses = (sums * np.outer(mesh.slice_weights, mesh.dr * mesh.dv)).ravel()
    below = np.cumsum(masses)
    places = (np.arange(n) + random.random(n)) * (below[-1] / n)
    rows = np.minimum(np.searchsorted(below, places, "right"), len(below) - 1)
    k, i = np.unravel_index(rows, sums.shape)
    columns = np.empty(n, np.int64)
    _find_columns(field.f, k, i, sums[k, i] * (1 - (below[rows] - places) / masses[rows]), columns)
    x, y, z = random.random((3, n))
    # Just inside the mesh, whatever the rounding.
    x = np.clip(i + x - 0.5, 1e-9, mesh.n_r - 1 - 1e-9)
    y = np.clip(columns + y - 0.5, 1e-9, mesh.n_v - 1 - 1e-9)
    j = np.sqrt((1 - z) * mesh.j_edges[k] ** 2 + z * mesh.j_edges[k + 1] ** 2)
    points = np.array([mesh.r_min * np.exp(x * mesh.log_step), y * mesh.dv - mesh.v_max, j])
    return points, np.sign(field.f[k, i, columns]).astype(float) * (below[-1] / n)


@kernel
def _sum_sizes(f: Array, sums: Array) -> None:
    for k in range(f.shape[0]):
        for row in range(f.shape[1]):
            total = 0.0
            for value in f[k, row]:
                total += abs(value)
            sums[k, row] = total


@kernel
def _find_columns(f: Array, slices: Array, rows: Array, targets: Array, columns: Array) -> None:
    """Where the sum of |f| along each row reaches its target. The points come in order."""
    column, before = 0, 0.0
    for n in range(len(targets)):
        if n and (slices[n] != slices[n - 1] or rows[n] != rows[n - 1]):
            column, before = 0, 0.0
        row = f[slices[n], rows[n]]
        while column < len(row) - 1 and before + abs(row[column]) <= targets[n]:
            before += abs(row[column])
            column += 1
        columns[n] = column

"""Pictures of f: the slice near j = 0.244, the sum over j, and the plane v = 0."""

import math

import numpy as np

from vlasphere import Mesh
from vlasphere.compute import Array

from ..products import Image
from .field import Field

# I_J: slice 13 of the paper's 32.
SLICE_INTERVAL = (1.6 * (12 / 32) ** 2, 1.6 * (13 / 32) ** 2)
_MOST_PIXELS, _MOST_PARTICLE_PIXELS = 4096, 1024


def _log_r_edges(mesh: Mesh) -> tuple[float, float]:
    half = mesh.log_step / 2 / math.log(10)
    return math.log10(mesh.r_min) - half, math.log10(mesh.r_max) + half


def _over_j(field: Field, weights: Array) -> Image:
    mesh = field.mesh
    edge = mesh.v_max + mesh.dv / 2
    values = np.tensordot(weights.astype(np.float32), field.f, 1)
    return Image(values, (*_log_r_edges(mesh), -edge, edge)).shrunk(_MOST_PIXELS)


def mesh_slice(field: Field) -> Image:
    """f averaged over I_J. A slice weighs the integral of j dj over its overlap with I_J."""
    overlap = np.diff(np.clip(field.mesh.j_edges, *SLICE_INTERVAL) ** 2)
    return _over_j(field, overlap / np.diff(np.square(SLICE_INTERVAL)))


def mesh_summed(field: Field) -> Image:
    """f_summed, the integral of f 2 pi j dj."""
    return _over_j(field, field.mesh.slice_weights / (4 * np.pi))


def mesh_plane(field: Field) -> Image:
    """f at v = 0, with y = sqrt(j / j_max)."""
    middle = [(field.mesh.n_v - 1) // 2, field.mesh.n_v // 2]
    return Image(field.f[:, :, middle].mean(axis=2).T, (*_log_r_edges(field.mesh), 0.0, 1.0))


def mesh_images(field: Field) -> dict[str, Image]:
    return {"slice": mesh_slice(field), "summed": mesh_summed(field), "plane": mesh_plane(field)}


class _Counts:
    """Mass in the pixels of the (ln r, v) plane, fewer of them the fewer particles are expected."""

    def __init__(self, mesh: Mesh, expected: float) -> None:
        self._mesh = mesh
        self._pixels = int(np.clip(math.sqrt(expected), 80, _MOST_PARTICLE_PIXELS))
        self._mass = np.zeros(self._pixels**2)

    def add(self, x: Array, y: Array, weights: Array) -> None:
        """x and y are fractions of the mesh's extent."""
        index = (x * self._pixels).astype(int) * self._pixels + (y * self._pixels).astype(int)
        self._mass += np.bincount(index, weights, self._mass.size)

    def density(self, j_volume: float) -> Image:
        mesh, pixels = self._mesh, self._pixels
        areas = np.diff(np.geomspace(mesh.r_min, mesh.r_max, pixels + 1)) * 2 * mesh.v_max / pixels
        extent = math.log10(mesh.r_min), math.log10(mesh.r_max), -mesh.v_max, mesh.v_max
        return Image(self._mass.reshape(pixels, pixels) / (j_volume * areas[:, None]), extent)


class ParticleImages:
    """The same two pictures from particles, by nearest grid point."""

    def __init__(self, mesh: Mesh, n: int) -> None:
        self._mesh = mesh
        self._slice, self._all = _Counts(mesh, n / 3), _Counts(mesh, n)

    def add(self, r: Array, v: Array, j: Array, weights: Array) -> None:
        mesh = self._mesh
        x, y = mesh.row_at(r) / (mesh.n_r - 1), mesh.column_at(v) / (mesh.n_v - 1)
        seen = (x >= 0) & (x < 1) & (y >= 0) & (y < 1) & (j <= mesh.j_max)
        sliced = seen & (SLICE_INTERVAL[0] <= j) & (j < SLICE_INTERVAL[1])
        for counts, chosen in ((self._all, seen), (self._slice, sliced)):
            counts.add(x[chosen], y[chosen], weights[chosen])

    def slice(self) -> Image:
        return self._slice.density(4 * np.pi**2 * (SLICE_INTERVAL[1] ** 2 - SLICE_INTERVAL[0] ** 2))

    def summed(self) -> Image:
        return self._all.density(4 * np.pi)

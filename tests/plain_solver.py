"""The algorithm in plain numpy and scipy: slow, and written to be read beside the paper."""

import numpy as np
from scipy import ndimage

from vlasphere.phase_space import enclosed_mass

PAD = 60


def fly(r, v, j, h):
    """A straight line in the orbital plane."""
    x, y = r + v * h, j / r * h
    return np.hypot(x, y), (x * v + y * j / r) / np.hypot(x, y)


def padded(f):
    """Past the mesh, f is linear in ln r and zero in v."""
    distance = np.arange(1, PAD + 1)[:, None]
    below, above = f[0] + distance[::-1] * (f[0] - f[1]), f[-1] + distance * (f[-1] - f[-2])
    return np.pad(np.vstack([below, f, above]), ((0, 0), (PAD, PAD)))


class PlainSolver:
    def __init__(self, model, mesh, dt, kernel, order):
        self.model, self.mesh, self.dt, self.kernel, self.order = model, mesh, dt, kernel, order
        self.r, self.v = np.meshgrid(mesh.r, mesh.v, indexing="ij")
        self.volumes = mesh.slice_weights[:, None] * mesh.dr * mesh.dv
        self.scale = 1 / self.row_mass([model.f(self.r, self.v, j) for j in mesh.j]).sum()
        self.f = [self.scale * model.f(*self.departure(j, dt / 2), j) for j in mesh.j]
        # f after every kick so far, which stands in for the delay lines.
        self.kicked = []

    def row_mass(self, f):
        return (np.sum(f, axis=2) * self.volumes).sum(axis=0)

    def departure(self, j, h):
        if self.kernel == "reflective":
            speed = np.hypot(self.v, j / self.r)
            half_chord = np.sqrt(np.maximum(self.mesh.r_min**2 - (j / speed) ** 2, 0))
            since_leaving = (self.r * self.v / speed - half_chord) / speed
            bounces = (self.v > 0) & (half_chord > 0) & (since_leaving < h)
            h = h + bounces * 2 * half_chord / speed
        return fly(self.r, self.v, j, -h)

    def kick(self):
        pull = enclosed_mass(self.mesh, self.row_mass(self.f)) / self.mesh.r**2
        shifts = np.pad(pull * self.dt / self.mesh.dv, PAD, mode="edge")
        self.kicked.append(
            [
                np.array(
                    [
                        ndimage.shift(row, -shift, order=self.order, mode="grid-constant")
                        for row, shift in zip(padded(f), shifts, strict=True)
                    ]
                )
                for f in self.f
            ]
        )

    def interpolate(self, kicked, r, v):
        x, y = self.mesh.row_at(r), self.mesh.column_at(v)
        values = ndimage.map_coordinates(kicked, [x + PAD, y + PAD], order=self.order)
        return np.where((x <= self.mesh.n_r - 1) & (y > -1) & (y <= self.mesh.n_v), values, 0)

    def drift(self, k, h):
        j = self.mesh.j[k]
        r, v = self.departure(j, h)
        result = self.interpolate(self.kicked[-1][k], r, v)
        inside = (r < self.mesh.r_min) & (self.kernel == "delayed")
        for earlier in reversed(self.kicked[:-1]):
            r, v = fly(r, v, j, -self.dt)
            result[inside] = self.interpolate(earlier[k], r[inside], v[inside])
            inside &= r < self.mesh.r_min
        result[inside] = self.scale * self.model.f(*fly(r, v, j, -self.dt / 2), j)[inside]
        return result

    def run(self, steps):
        for step in range(1, steps + 1):
            self.kick()
            self.f = [
                self.drift(k, self.dt / 2 if step == steps else self.dt)
                for k in range(self.mesh.n_j)
            ]
        return np.array(self.f)

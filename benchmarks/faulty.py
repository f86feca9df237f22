"""An N-body code that can be given faults, for the benchmarks and the tests of the paired test."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from phasematch import ParticleArrays
from vlasphere import Henon, Sampler
from vlasphere.compute import Array
from vlasphere.models import EARLY_TIMES

Pull = Callable[[Array, Array, float], Array]


@numba.njit(fastmath=True, error_model="numpy")
def _plummer(targets: Array, x: Array, y: Array, z: Array, masses: Array, length: float) -> Array:
    found = np.empty(targets.shape)
    for i in range(len(targets)):
        a = b = c = 0.0
        for k in range(len(x)):
            dx, dy, dz = x[k] - targets[i, 0], y[k] - targets[i, 1], z[k] - targets[i, 2]
            square = dx * dx + dy * dy + dz * dz + length * length
            weight = masses[k] / (square * np.sqrt(square))
            a, b, c = a + weight * dx, b + weight * dy, c + weight * dz
        found[i, 0], found[i, 1], found[i, 2] = a, b, c
    return found


def plummer(x: Array, masses: Array, length: float, targets: Array | None = None) -> Array:
    """In double precision, and with nothing of the package's own direct sum."""
    return _plummer(x if targets is None else targets, *x.T.copy(), masses, length)


def in_own_spherical_field(x: Array, masses: Array, _: float) -> Array:
    """For too many to sum directly. Each is pulled by the equal masses inside its radius."""
    squares, inside = np.einsum("ij,ij->i", x, x), np.empty(len(x))
    inside[np.argsort(squares)] = np.cumsum(masses) - masses
    return -(inside / squares / np.sqrt(squares))[:, None] * x


def start_of(n: int, seed: int = 1, virial_ratio: float = 0.5) -> ParticleArrays:
    x, u = Sampler(Henon(virial_ratio)).draw(n, seed)
    return ParticleArrays(x, u, time=0.0)


@dataclass(frozen=True)
class Code:
    softening: float
    step: float = 0.01
    pull: Pull = plummer
    gravity: float = 0.0
    clock: float = 0.0
    drag: float = 0.0
    velocity_lag: float = 0.0
    is_euler: bool = False
    # Shares: of each force that is random, and of the particles that exert no gravity.
    noise: float = 0.0
    massless: float = 0.0
    # Takes the positions, the velocities and the right accelerations, and gives the wrong ones.
    spoil: Callable[[Array, Array, Array], Array] | None = None
    has_stale_positions: bool = False
    # By how much every output is late, and the share by which the last one falls short.
    late: float = 0.0
    short: float = 0.0

    def run(
        self, start: ParticleArrays, times: Sequence[float] = EARLY_TIMES
    ) -> list[ParticleArrays]:
        x, u, random, now = start.positions, start.velocities, np.random.default_rng(0), 0.0
        masses = (
            (1 + self.gravity) / len(x) * (random.permutation(len(x)) >= self.massless * len(x))
        )

        def accelerations(x: Array, u: Array) -> Array:
            a = self.pull(x, masses, self.softening) - self.drag * u
            if self.noise:
                a += (
                    self.noise
                    * np.linalg.norm(a, axis=1)[:, None]
                    * random.normal(0, 3**-0.5, a.shape)
                )
            return self.spoil(x, u, a) if self.spoil else a

        found, a = [start], accelerations(x, u)
        for time in times[1:]:
            end = time * (1 + self.clock - self.short * (time == times[-1])) + self.late
            count = max(round((end - now) / self.step), 1)
            h, now = (end - now) / count, end
            for _ in range(count):
                before, half = x, u + h / 2 * a
                x, u = (x + h * u, u + h * a) if self.is_euler else (x + h * half, half)
                a = accelerations(x, u)
                u = u if self.is_euler else u + h / 2 * a
            written = before if self.has_stale_positions else x
            found.append(ParticleArrays(written, u - self.velocity_lag * a, time=time))
        return found


def pushed(size: float) -> dict[str, Any]:
    return {"spoil": lambda x, u, a: a + np.array([size, 0, 0])}


def coarse_beyond_a_plane(softening: float) -> dict[str, Any]:
    """Particles within 0.1 of the plane x = 0 see the other half as four point masses."""

    def spoil(x: Array, u: Array, a: Array) -> Array:
        quadrants = 2 * (x[:, 1] > 0) + (x[:, 2] > 0)
        for side in (x[:, 0] > 0, x[:, 0] <= 0):
            near, parts = side & (abs(x[:, 0]) < 0.1), [~side & (quadrants == k) for k in range(4)]
            centres = np.array([x[part].mean(axis=0) for part in parts])
            a[near] += plummer(centres, np.mean(parts, axis=1), softening, x[near])
            a[near] -= plummer(x, ~side / len(x), softening, x[near])
        return a

    return {"spoil": spoil}


def tracker_bugs(softening: float) -> dict[str, dict[str, Any]]:
    """Imitations of bugs that were reported in real codes, at sizes of our own."""
    return {
        "Phantom: a uniform acceleration of 0.001": pushed(0.001),
        "The same, of 1": pushed(1),
        "REBOUND: 2% of the particles exert no gravity": {"massless": 0.02},
        "The same, 10%": {"massless": 0.1},
        "The same, all": {"massless": 1},
        "FastPM: positions one step of 0.01 old": {"has_stale_positions": True},
        "The same, of 0.25": {"has_stale_positions": True, "step": 0.25},
        "AMUSE: the last state 13% short of its time": {"short": 0.13},
        "NEMO: outputs 0.067 late": {"late": 0.067},
        "REBOUND: the softening is ignored": {"softening": 1e-6},
        "MP-Gadget: four point masses beyond a plane": coarse_beyond_a_plane(softening),
    }

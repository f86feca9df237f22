"""A sphere's size and speed, from its inner half, which escapers and strays do not touch."""

import math
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from vlasphere import Flow, Snapshot
from vlasphere.compute import Array
from vlasphere.models import Units
from vlasphere.phase_space import enclosed_mass

from ...particles import Chunk, Particles
from ..centring import subsample
from ..field import Field
from ..frames import Frame, at_rest, reduced_coordinates

_SHELLS, _TIMES = 2**13, 400


class Gauge(NamedTuple):
    # The half-mass radius, and the root mean squares of the speed and of j inside it.
    size: float
    speed: float
    j: float

    @classmethod
    def of_shells(cls, r: Array, v: Array, j: Array, masses: Array) -> Self:
        size = float(np.quantile(r, 0.5, weights=masses, method="inverted_cdf"))
        squares = (v * v + (j / r) ** 2, j * j)
        means = (np.average(each, weights=masses * (r <= size)) for each in squares)
        return cls(size, *map(math.sqrt, means))

    def in_model_units(self, units: Units) -> "Gauge":
        length, speed = units.length, units.speed
        return Gauge(self.size / length, self.speed / speed, self.j / (length * speed))


class Measured(NamedTuple):
    """Of particles, in their own units."""

    gauge: Gauge
    mass: float
    # The relative shot noise of a mean.
    noise: float
    # The side of a periodic box, if they look as if they straddle the face of one.
    likely_box: float | None

    @classmethod
    def of(cls, particles: Particles) -> Self:
        sample, mass = subsample(particles)
        weighed = {"axis": 0, "weights": sample.masses, "method": "inverted_cdf"}
        medians = (np.quantile(each, 0.5, **weighed) for each in sample[:2])  # type: ignore[call-overload]
        frame = at_rest() if particles.is_spherical else Frame(*medians)
        r, v, j = reduced_coordinates(sample, frame)
        noise = float(np.linalg.norm(sample.masses))
        return cls(Gauge.of_shells(r, v, j, sample.masses), mass, noise, _likely_box(sample))


def _likely_box(sample: Chunk) -> float | None:
    """Along some axis there is mass at both ends, and almost none between."""
    for x in sample.positions.T:
        first, *middle, last = (
            np.histogram(x, 4, weights=sample.masses)[0] if np.ptp(x) else [0] * 4
        )
        if min(first, last) > max(10 * sum(middle), 0.01):
            return float(np.ptp(x))
    return None


class Gauges:
    """Those of a flow at any time, or of a mesh at its own, and of what is compared with it."""

    def __init__(self, reference: Flow | Snapshot) -> None:
        self.reference = reference
        self._last: tuple[Particles, Measured] | None = None
        is_flow = isinstance(reference, Flow)
        # VlaSolve's files name no model.
        self.model_name: str = reference.parameters.get("model", "henon")
        self.end: float | None = reference.t_end if is_flow else reference.time  # type: ignore[union-attr]

    def of(self, particles: Particles) -> Measured:
        """Kept, as it costs a pass over them."""
        if self._last is None or self._last[0] is not particles:
            self._last = particles, Measured.of(particles)
        return self._last[1]

    def at(self, time: float | None) -> Gauge | None:
        """None where the reference does not tell."""
        if not isinstance(flow := self.reference, Flow):
            return self._of_mesh
        if time is None or not 0 <= time <= flow.t_end:
            return None
        r, v, j, masses = flow.initial_shells(_SHELLS)
        return Gauge.of_shells(*flow.carry(r, v, j, 0, time), j, masses)

    @cached_property
    def history(self) -> dict[float, Gauge]:
        """Of a flow, up to its horizon."""
        if not isinstance(flow := self.reference, Flow):
            return {}
        (r, v, j, masses), found, before = flow.initial_shells(_SHELLS), {}, 0.0
        for time in (flow.horizon * np.linspace(0, 1, _TIMES)[1:] ** 2).tolist():
            r, v = flow.carry(r, v, j, before, before := time)
            found[time] = Gauge.of_shells(r, v, j, masses)
        return found

    @cached_property
    def field(self) -> Field:
        assert isinstance(self.reference, Snapshot)
        return Field(self.reference)

    @cached_property
    def _of_mesh(self) -> Gauge | None:
        field, mesh = self.field, self.field.mesh
        enclosed = np.maximum.accumulate(enclosed_mass(mesh, field.row_mass))
        if enclosed[-1] <= 0.5:
            return None
        row = np.interp(0.5, enclosed, np.arange(mesh.n_r))
        inside = np.clip(row + 0.5 - np.arange(mesh.n_r), 0, 1)
        powers = np.column_stack([mesh.v**0, mesh.v**2]).astype(np.float32)
        mass, radial = np.moveaxis(field.f @ powers, -1, 0) * inside
        j_squared = mass * mesh.j[:, None] ** 2
        half, speeds, js = map(field.integrate, (mass, radial + j_squared / mesh.r**2, j_squared))
        size = mesh.r_min * math.exp(row * mesh.log_step)
        return Gauge(size, math.sqrt(abs(speeds / half)), math.sqrt(abs(js / half)))

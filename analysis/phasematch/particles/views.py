"""Particles as they are to be measured: out of their periodic box, and in the model's units."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from vlasphere.compute import Array
from vlasphere.models import Units
from vlasphere.support import log

from .stored import Chunk, Particles

# Codes wrap particles only now and then, so some lie this share of the side beyond a face.
_SLACK = 0.05


class View(Particles):
    """The same particles, whose time may be set."""

    def __init__(self, source: Particles) -> None:
        self.source, self.name, self.time = source, source.name, source.time
        self.is_spherical, self.stated = source.is_spherical, source.stated

    @property
    def n(self) -> int:
        return self.source.n

    def chunks(self) -> Iterator[Chunk]:
        return self.source.chunks()

    def read_ids(self) -> Array:
        return self.source.read_ids()


class Unwrapped(View):
    """Each particle is at its image nearest to the sphere."""

    def __init__(self, source: Particles, sides: Array, centre: Array) -> None:
        super().__init__(source)
        self._sides, self._centre, self.stated = sides, centre, source.stated._replace(box=None)

    @classmethod
    def if_wrapped(cls, source: Particles, box: Array, is_periodic: bool) -> Self | Particles:
        """Open runs may state a box too, so one counts only if it holds all particles."""
        low, high, phases = np.full(3, np.inf), np.full(3, -np.inf), np.zeros(3, complex)
        for chunk in source.chunks():
            with np.errstate(over="ignore", invalid="ignore"):
                turns = chunk.positions / box
                phases += chunk.masses @ np.exp(2j * np.pi * turns)
            low, high = np.minimum(low, turns.min(axis=0)), np.maximum(high, turns.max(axis=0))
        # From 0 to L, or from -L/2 to L/2.
        middles = [m for m in (0.5, 0) if np.abs(np.array([low, high]) - m).max() <= 0.5 + _SLACK]
        if not (middles or is_periodic):
            return source
        middle = middles[0] if middles else 0.5
        centre = (np.angle(phases) / (2 * np.pi) - middle + 0.5) % 1 + middle - 0.5
        is_central = bool(middles) and np.abs(centre - middle).max() < _SLACK
        if is_central or np.abs(np.array([low, high]) - centre).max() <= 0.5:
            return source
        log.info("%s crosses a face of its periodic box, and is unwrapped.", source.name)
        return cls(source, box, centre * box)

    def chunks(self) -> Iterator[Chunk]:
        for chunk in self.source.chunks():
            images = np.round((chunk.positions - self._centre) / self._sides)
            yield chunk._replace(positions=chunk.positions - images * self._sides)


class Scaled(View):
    def __init__(self, source: Particles, units: Units) -> None:
        super().__init__(source)
        self.units, self.time = units, None if source.time is None else source.time / units.time

    def chunks(self) -> Iterator[Chunk]:
        units = self.units
        for x, u, masses in self.source.chunks():
            yield Chunk(x / units.length, u / units.speed, masses / units.mass)

"""Another program's units, in terms of a model's own, in which G = M = 1."""

import math
from typing import NamedTuple, Self

from ..support import between
from .built_in import HENON_RADIUS

# Wide enough for a cluster of galaxies in grams.
_LEAST, _MOST = 1e-50, 1e50


def nominal_radius(model_name: str) -> float:
    """R_H of the Hénon sphere and its family. For any other model, its unit of length."""
    return HENON_RADIUS if model_name in ("henon", "powerlaw") else 1.0


class Units(NamedTuple):
    """What the program calls the model's unit of length, the model's mass, and G."""

    length: float = 1.0
    mass: float = 1.0
    gravity: float = 1.0

    @classmethod
    def of(
        cls, model_name: str, radius: float | None, mass: float = 1.0, gravity: float = 1.0
    ) -> Self:
        """`radius` is what the program calls the model's nominal radius."""
        nominal = nominal_radius(model_name)
        given = {"radius": nominal if radius is None else radius, "mass": mass, "gravity": gravity}
        radius, mass, gravity = (between(*pair, _LEAST, _MOST) for pair in given.items())
        return cls(radius / nominal, mass, gravity)

    @property
    def speed(self) -> float:
        return math.sqrt(self.gravity * self.mass / self.length)

    @property
    def time(self) -> float:
        return self.length / self.speed

"""What determines a flow, and the defaults that follow from the model."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..models import MOST_POINTS, Model, identified
from ..support import InputError, positive, whole
from .history import STEPS_A_CYCLE
from .quadrature import Quadrature

# Its lattice suits the cold sphere far better than that of 2^21.
DEFAULT_SHELLS = 2_000_000
# With the twin.
BYTES_A_SHELL = 64
# The defaults were tuned on the warm Hénon sphere, which has these.
_HALF_MASS_RADIUS, _VIRIAL_RATIO = 1.66, 0.54
_SHELLS, _DT, _BINS, _SCALE = 2**21, 0.035, 152, 0.5
# Below this, the step would cost more than it is worth.
_COLDEST = 0.05
# Whole cycles then end on the usual output times.
_ROUND_TIME = 0.5
# The twin's step and bins are this much coarser. For an order from 2 to 4, that changes their
# errors by about sqrt(2) times their size, as another shift does to the lattice's.
_COARSER = 4 / 3


def _finer(shells: int) -> float:
    """More shells bring a finer step and more bins, so that all errors fall together."""
    return (shells / _SHELLS) ** 0.25


def default_dt(shells: int, virial_ratio: float, size: float = _HALF_MASS_RADIUS) -> float:
    # A cold sphere collapses to about its size times its virial ratio.
    core = size / _HALF_MASS_RADIUS * min(max(virial_ratio, _COLDEST) / _VIRIAL_RATIO, 1)
    # Fewer shells are cheap enough without a longer step.
    cycles = math.ceil(_ROUND_TIME * max(_finer(shells), 1) / (STEPS_A_CYCLE * _DT * core**1.5))
    return _ROUND_TIME / (STEPS_A_CYCLE * cycles)


@dataclass(frozen=True)
class Settings:
    shells: int
    # The mean step: six of unequal length make a cycle.
    dt: float
    bins: int
    # Of the bins, which are even in r / (r + scale).
    scale: float
    seed: int
    j_max: float
    r_max: float

    @classmethod
    def chosen(
        cls,
        model: Model,
        shells: float | None = None,
        dt: float | None = None,
        bins: float | None = None,
        seed: float = 0,
        j_max: float | None = None,
        r_max: float | None = None,
    ) -> Self:
        n = whole("shells", DEFAULT_SHELLS if shells is None else shells, 100, MOST_POINTS)
        j_max = model.bounds.j_max if j_max is None else positive("j_max", j_max)
        r_max = model.bounds.r_max if r_max is None else positive("r_max", r_max)
        size, ratio = _size_and_virial_ratio(Quadrature(model, j_max, r_max))
        return cls(
            shells=n,
            dt=default_dt(n, ratio, size) if dt is None else positive("dt", dt),
            bins=round(_BINS * _finer(n)) if bins is None else whole("bins", bins, 8, 2**16),
            scale=float(f"{_SCALE * size / _HALF_MASS_RADIUS:.1g}"),
            seed=whole("seed", seed, 0, 2**32 - 1),
            j_max=j_max,
            r_max=r_max,
        )

    @property
    def cycle(self) -> float:
        return STEPS_A_CYCLE * self.dt

    def twin(self) -> Self:
        """The flow from whose difference the error is estimated."""
        dt, bins = self.dt * _COARSER, round(self.bins / _COARSER)
        return dataclasses.replace(self, seed=self.seed + 2**32, dt=dt, bins=bins)

    def describe(self, model: Model) -> dict[str, Any]:
        return identified(model, dataclasses.asdict(self))


def _size_and_virial_ratio(quadrature: Quadrature) -> tuple[float, float]:
    """The half-mass radius, and 2T/|W|."""
    shells = quadrature.shells(2**13)
    r, v, j, mass = shells[:, np.argsort(shells[0])]
    if not mass.any():
        raise InputError(f"{quadrature.model} has no mass within j_max and r_max.")
    mass /= mass.sum()
    enclosed = np.cumsum(mass) - mass / 2
    ratio = np.sum(mass * (v * v + (j / r) ** 2)) / np.sum(mass * enclosed / r)
    return float(np.interp(0.5, enclosed, r)), float(ratio)

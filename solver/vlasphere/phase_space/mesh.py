"""The phase-space mesh of section 2: logarithmic in r, linear in v, quadratic in j."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support import InputError, positive, whole

FEWEST_NODES = 8
MOST_NODES = 65536
_LIMITS = "v_max", "r_min", "r_max", "j_max"


class _LeftOut(float):
    """A default, which can be told from the same number when it is given."""


@dataclass(frozen=True)
class Mesh:
    """n_r and n_v count nodes, end points included; n_j counts slices.

    v_max, r_min, r_max and j_max are its limits in radial velocity, radius and angular momentum.
    Those that are left out are the paper's, until a Simulation gives them its model's.
    """

    n_r: int
    n_v: int
    n_j: int
    v_max: float = _LeftOut(2.0)
    r_min: float = _LeftOut(0.01)
    r_max: float = _LeftOut(25.0)
    j_max: float = _LeftOut(1.6)

    def __post_init__(self) -> None:
        left_out = [name for name in _LIMITS if isinstance(getattr(self, name), _LeftOut)]
        object.__setattr__(self, "_left_out", left_out)
        for name, least in (("n_r", FEWEST_NODES), ("n_v", FEWEST_NODES), ("n_j", 1)):
            object.__setattr__(self, name, whole(name, getattr(self, name), least, MOST_NODES))
        for name in _LIMITS:
            object.__setattr__(self, name, positive(name, getattr(self, name)))
        if self.r_max <= self.r_min:
            raise InputError(f"r_max = {self.r_max:g} must be larger than r_min = {self.r_min:g}.")

    def _new_limits(self, limits: Sequence[float]) -> dict[str, float]:
        """Those that differ from a limit that was left out."""
        pairs = zip(_LIMITS, limits, strict=True)
        left_out = vars(self).get("_left_out", ())
        return {name: x for name, x in pairs if name in left_out and x != getattr(self, name)}

    def __str__(self) -> str:
        return f"({self.n_r}, {self.n_v}, {self.n_j})"

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of f, whose axes are (j, r, v)."""
        return self.n_j, self.n_r, self.n_v

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    @property
    def log_step(self) -> float:
        return math.log(self.r_max / self.r_min) / (self.n_r - 1)

    @property
    def dv(self) -> float:
        return 2 * self.v_max / (self.n_v - 1)

    @cached_property
    def r(self) -> NDArray[np.float64]:
        return np.geomspace(self.r_min, self.r_max, self.n_r)

    @cached_property
    def v(self) -> NDArray[np.float64]:
        return (np.arange(self.n_v) - (self.n_v - 1) / 2) * self.dv

    @cached_property
    def j(self) -> NDArray[np.float64]:
        return self.j_max * ((np.arange(self.n_j) + 0.5) / self.n_j) ** 2

    @cached_property
    def j_edges(self) -> NDArray[np.float64]:
        return self.j_max * (np.arange(self.n_j + 1) / self.n_j) ** 2

    @cached_property
    def dr(self) -> NDArray[np.float64]:
        """The weight of each row: the trapezoid rule in ln r."""
        weights = self.r * self.log_step
        weights[[0, -1]] /= 2
        return weights

    @cached_property
    def slice_weights(self) -> NDArray[np.float64]:
        """8 pi^2 j dj, so that a cell's volume is slice_weights[k] * dr[i] * dv."""
        return 8 * np.pi**2 * self.j * np.diff(self.j_edges)

    def row_at(self, r: Any) -> Any:
        return np.log(r / self.r_min) / self.log_step

    def column_at(self, v: Any) -> Any:
        return (v + self.v_max) / self.dv

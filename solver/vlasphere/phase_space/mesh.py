"""The phase-space mesh of section 2: logarithmic in r, linear in v, quadratic in j."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support import InputError, positive, whole

FEWEST_NODES = 8
MOST_NODES = 65536


@dataclass(frozen=True)
class Mesh:
    """n_r and n_v count nodes, end points included; n_j counts slices. Defaults are the paper's."""

    n_r: int
    n_v: int
    n_j: int
    v_max: float = 2.0
    r_min: float = 0.01
    r_max: float = 25.0
    j_max: float = 1.6

    def __post_init__(self) -> None:
        for name, least in (("n_r", FEWEST_NODES), ("n_v", FEWEST_NODES), ("n_j", 1)):
            object.__setattr__(self, name, whole(name, getattr(self, name), least, MOST_NODES))
        for name in ("v_max", "r_min", "r_max", "j_max"):
            object.__setattr__(self, name, positive(name, getattr(self, name)))
        if self.r_max <= self.r_min:
            raise InputError(f"r_max = {self.r_max:g} must be larger than r_min = {self.r_min:g}.")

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

"""Poisson's equation by finite elements. M(<r) / x^2 is a quadratic spline in x = r / (r + scale).

The spline is the one nearest to the shells' own field, in the norm of the field's energy. The
shells then form a Hamiltonian system, and the force is smooth at the centre and exact far away.
"""

import numpy as np
import scipy
from numpy.polynomial.polynomial import polyval

from ..compute import Array

# The three B-splines that reach a bin, by powers of the place u in it.
_BASIS = np.array([[0.5, -1, 0.5], [0.5, 1, -1], [0, 0, 0.5]])
_GAUSS = np.polynomial.legendre.leggauss(4)
_NODES, _WEIGHTS = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2
_RADII_A_BIN = 64


class Poisson:
    def __init__(self, bins: int) -> None:
        self._bins = bins
        values = _BASIS @ _NODES ** np.arange(3)[:, None]
        weights = ((np.arange(bins)[:, None] + _NODES) / bins) ** 2 * _WEIGHTS
        bands = np.zeros((3, bins + 2))
        for i, k in zip(*np.triu_indices(3), strict=True):
            bands[2 + i - k, k : k + bins] += (weights * values[i] * values[k]).sum(axis=1)
        self._factor = scipy.linalg.cholesky_banded(bands), False

    def spline(self, moments: Array) -> Array:
        """From the sums of the mass times u^0 to u^3 in each bin."""
        # The integrals of M u^k over each bin.
        integrals = (np.cumsum(moments[:, 0]) - moments[:, 1:].T) / [[1], [2], [3]]
        loads = np.zeros(self._bins + 2)
        for i, powers in enumerate(_BASIS):
            loads[i : i + self._bins] += (powers[:, None] * integrals).sum(axis=0)
        return scipy.linalg.cho_solve_banded(self._factor, loads, check_finite=False)


class Profile:
    """The gravity of one spline."""

    def __init__(self, spline: Array, scale: float) -> None:
        self._scale, self._bins = scale, len(spline) - 2
        # The spline and the potential in each bin, by powers of the place in it.
        self._quadratics = _BASIS.T @ [spline[:-2], spline[1:-1], spline[2:]]
        rises = self._quadratics / (self._bins * scale) / [[1], [2], [3]]
        self._cubics = np.array([-np.cumsum(rises.sum(axis=0)[::-1])[::-1], *rises])

    def _at(self, powers: Array, x: Array) -> Array:
        index = np.minimum((x * self._bins).astype(int), self._bins - 1)
        return polyval(x * self._bins - index, powers.take(index, axis=1), tensor=False)

    def _mass_at(self, x: Array) -> Array:
        return x * x * self._at(self._quadratics, x)

    def enclosed_mass(self, r: Array) -> Array:
        return self._mass_at(r / (r + self._scale))

    def potential(self, r: Array) -> Array:
        return self._at(self._cubics, r / (r + self._scale))

    def potential_energy(self) -> float:
        """W = -integral of M^2 / (2 r^2) dr."""
        x = (np.arange(self._bins)[:, None] + _NODES) / self._bins
        return -float(np.sum((self._mass_at(x) / x) ** 2 * _WEIGHTS)) / (
            2 * self._bins * self._scale
        )

    def radii(self, masses: Array) -> Array:
        x = np.linspace(0, 1, _RADII_A_BIN * self._bins, endpoint=False)
        found = np.interp(masses, np.maximum.accumulate(self._mass_at(x)), x)
        return self._scale * found / (1 - found)

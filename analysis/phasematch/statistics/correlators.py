"""The correlators C_k = mu_k / kappa_k of section 6.1."""

import numpy as np

from vlasphere.compute import Array
from vlasphere.runs import Row

from .field import ORDERS


class Correlators:
    """Running sums over particles whose weights w add up to 1. For equal masses, w = 1 / N."""

    def __init__(self) -> None:
        self._mu, self._cross, self._square = np.zeros((3, len(ORDERS)))
        self._weight2 = 0.0

    def add(self, f: Array, weights: Array) -> None:
        terms = weights * np.cumprod(np.broadcast_to(f, (len(ORDERS), len(f))), axis=0)
        self._mu += terms.sum(axis=1)
        self._cross += (terms * weights).sum(axis=1)
        self._square += (terms * terms).sum(axis=1)
        self._weight2 += np.sum(weights * weights)

    def values(self, kappa: Array) -> Array:
        return self._mu / kappa

    def errors(self, kappa: Array) -> Array:
        """Sum of w^2 (f^k - mu_k)^2, which is the paper's (mu_2k - mu_k^2) / N for equal masses."""
        variance = self._square - 2 * self._mu * self._cross + self._mu**2 * self._weight2
        return np.sqrt(np.maximum(variance, 0)) / kappa

    def row(self, kappa: Array) -> Row:
        columns = {"": self.values(kappa), "_error": self.errors(kappa)}
        return {f"c{k}{end}": float(each[k - 1]) for k in ORDERS for end, each in columns.items()}

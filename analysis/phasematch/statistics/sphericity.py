"""Section 4: the ratios of the inertia tensor's eigenvalues a <= b <= c, and their shot noise."""

import math
from typing import Any

import numpy as np

from vlasphere.compute import Array

_BINS_PER_E_FOLD = 100
_LOG_RANGE = 20
_BINS = 2 * _LOG_RANGE * _BINS_PER_E_FOLD


def axis_ratios(second_moments: Array) -> tuple[float, float]:
    """b/a and b/c of the tensor sum of m (r^2 I - x x^T), given the sum of m x x^T."""
    a, b, c = np.linalg.eigvalsh(np.trace(second_moments) * np.eye(3) - second_moments)
    return (float(b / a), float(b / c)) if a > 0 else (math.nan, math.nan)


def signed_log(ratio: Any) -> Any:
    """The paper's scale: positive for b/a, negative for b/c, and further from 0 when rounder."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sign(1 - ratio) * np.log10(np.abs(1 - ratio))


class Shape:
    """Running sums: second moments, and a fine histogram of the radii."""

    def __init__(self) -> None:
        self._moments, self._histogram = np.zeros((3, 3)), np.zeros(_BINS)
        self._weight2 = 0.0

    def add(self, offsets: Array, r: Array, weights: Array) -> None:
        self._moments += (offsets.T * weights) @ offsets
        bins = np.clip((np.log(r) + _LOG_RANGE) * _BINS_PER_E_FOLD, 0, _BINS - 1).astype(int)
        self._histogram += np.bincount(bins, weights, _BINS)
        self._weight2 += np.sum(weights * weights)

    def ratios(self) -> dict[str, float]:
        return dict(zip(("b_over_a", "b_over_c"), axis_ratios(self._moments), strict=True))

    def poisson_band(
        self, realisations: int, most: int, random: np.random.Generator
    ) -> dict[str, float]:
        """Mean and scatter of the ratios for spherical samples of the measured radial profile.

        Above `most` particles, samples of that size are drawn and scaled as 1 / sqrt(N).
        """
        mass = self._histogram.sum()
        n = round(mass**2 / self._weight2) if mass else 0
        ratios, drawn = np.full((realisations, 2), np.nan), min(n, most)
        if drawn >= 3:
            filled = np.flatnonzero(self._histogram)
            radii = np.exp((filled + 0.5) / _BINS_PER_E_FOLD - _LOG_RANGE)
            for row, counts in enumerate(
                random.multinomial(drawn, self._histogram[filled] / mass, realisations)
            ):
                ratios[row] = axis_ratios(_isotropic_moments(np.repeat(radii, counts), random))
            ratios = 1 + (ratios - 1) * math.sqrt(drawn / n)
        return {"poisson_extrapolated": n > most} | {
            f"{name}_poisson{suffix}": float(value)
            for name, column in zip(("b_over_a", "b_over_c"), ratios.T, strict=True)
            for suffix, value in (("", column.mean()), ("_sigma", column.std(ddof=1)))
        }


def _isotropic_moments(r: Array, random: np.random.Generator) -> Array:
    # Single precision, for numpy's vectorised sine and cosine.
    z, turn = 2 * random.random((2, len(r)), np.float32) - 1
    across = np.sqrt(1 - z * z)
    x = r * np.stack([across * np.cos(np.pi * turn), across * np.sin(np.pi * turn), z])
    return x @ x.T

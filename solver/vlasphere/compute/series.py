"""Elementary functions on lanes, which libm could only compute one lane at a time."""

import math

import numpy as np

from . import simd
from .jit import inline
from .simd import Lanes

SERIES_RADIUS = 0.3
_SERIES_ERROR = 1e-9
_POWERS = np.arange(1, 25)
_LOG = -((-1.0) ** _POWERS) / _POWERS
_INVERSE_ROOT = np.cumprod((0.5 - _POWERS) / _POWERS)


@inline
def terms_needed(largest: float) -> int:
    """For the series below, given |u| <= largest <= SERIES_RADIUS."""
    terms, remainder = 1, largest
    while remainder > _SERIES_ERROR:
        terms += 1
        remainder *= largest
    return terms


@inline
def log_and_inverse_root(u: Lanes, terms: int) -> tuple[Lanes, Lanes]:
    """ln(1 + u) and 1 / sqrt(1 + u) - 1, by their Taylor series."""
    logarithm, root = simd.splat(_LOG[terms - 1]), simd.splat(_INVERSE_ROOT[terms - 1])
    for power in range(terms - 2, -1, -1):
        logarithm = logarithm * u + _LOG[np.uint64(power)]
        root = root * u + _INVERSE_ROOT[np.uint64(power)]
    return logarithm * u, root * u


@inline
def log(x: Lanes) -> Lanes:
    """ln x for x > 0, from ln(m / sqrt 2) = 2 artanh((m - sqrt 2) / (m + sqrt 2))."""
    m = simd.mantissa(x)
    s = (m - math.sqrt(2.0)) / (m + math.sqrt(2.0))
    series = simd.splat(0.0)
    for power in range(13, 0, -2):
        series = series * (s * s) + 2.0 / power
    return series * s + (simd.exponent(x) + 0.5) * math.log(2.0)

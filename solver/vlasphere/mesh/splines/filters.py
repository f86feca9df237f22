"""The filters that turn node values into the coefficients of a uniform B-spline.

A spline is identified by the tuple of its filter's poles (Unser 1999): one for the cubic, two for
the quintic. The length of a tuple is part of its type, so each order gets its own machine code.
Each pole z is a forward recursion y[k] = x[k] + z y[k-1] and the same recursion backward.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ...compute import Array, inline, tuple_setitem

Poles = tuple[float, ...]
Taps = tuple[float, ...]


def _pole(sum_with_inverse: float) -> float:
    return 2 / (sum_with_inverse - math.sqrt(sum_with_inverse**2 - 4))


CUBIC = (_pole(-4),)
QUINTIC = (_pole(-13 - math.sqrt(105)), _pole(-13 + math.sqrt(105)))
POLES: dict[int, Poles] = {3: CUBIC, 5: QUINTIC}


# A node's influence on the coefficients is cut off below this.
_FAINTEST = 1e-10
_ROUNDINGS, _NEXT_ROUNDING = 256, 159


class Filters(NamedTuple):
    poles: Poles
    # Along v, a recursion would keep each block waiting for the last. With S the shift by a node,
    # 1 / (1 - zS) = (1 + zS) (1 + (zS)^2) (1 + (zS)^4 + (zS)^8 + ...), so the filter, applied
    # twice, is three symmetric stencils, with strides of 1, 2 and 4 nodes.
    # They are given as the ratio of each tap to the one before.
    near: Taps
    middle: Taps
    far: Taps
    # With this, the filters and the weights, as rounded, keep a constant.
    scale: float
    # In cells. Added to every departure point, so that none is rounded the same way in all steps.
    jitter: float


class Spline(NamedTuple):
    exact: Filters
    # One rounding to single precision would damp or raise short waves by 1e-7 in every step. So the
    # steps take turns at these rows of filters, whose mean is exact.
    roundings: Array
    # The rows after which the recursion along r has forgotten where it started.
    memory: int


def _twice_both_ways(factors: list[Array]) -> Array:
    """The ratios of the symmetric stencil."""
    product = functools.reduce(np.convolve, 2 * factors)
    side = np.convolve(product, product[::-1])[len(product) - 1 :][:16]
    return side[1:] / side[:-1]


def _gain(ratios: Array) -> Array:
    return 1 + 2 * np.cumprod(ratios, axis=-1).sum(axis=-1)


def _shortened(ratios: Array) -> Array:
    """The second tap restores the variance, since a change of that would act as a diffusion."""
    taps, squares = np.cumprod(ratios), np.arange(1, len(ratios) + 1) ** 2
    excess = squares - 2 * (taps @ squares) / _gain(ratios)
    cut = taps < _FAINTEST
    taps[1] += taps[cut] @ excess[cut] / excess[1]
    return taps[~cut] / np.append(1, taps[~cut][:-1])


def _up_or_down(exact: Array, dtype: Any, chances: Array) -> Array:
    nearest = exact.astype(dtype)
    other = np.nextafter(nearest, np.copysign(np.inf, exact - nearest).astype(dtype))
    return np.where(chances < (exact - nearest) / (other - nearest), other, nearest).astype(float)


@functools.cache
def make_spline(order: int, dtype: Any) -> Spline:
    poles = np.array(POLES[order])
    near, middle = (_twice_both_ways([np.array([1, z**n]) for z in poles]) for n in (1, 2))
    far = _shortened(_twice_both_ways([z ** (4 * np.arange(30)) for z in poles]))
    turns = np.arange(_ROUNDINGS)[:, None] * _NEXT_ROUNDING % _ROUNDINGS
    chances = (turns + 0.5) / _ROUNDINGS
    rounded = [_up_or_down(each, dtype, chances) for each in (poles, near, middle, far)]
    gains = np.prod([_gain(each) for each in rounded[1:]], axis=0)
    # The weights are applied three times: in the kick, and along both axes in the drift.
    scale = np.prod((1 - rounded[0]) ** 2, axis=1) / (gains * math.factorial(order) ** 3)
    memory = math.ceil(math.log(_FAINTEST) / math.log(-poles[-1]))
    jitter = 8 * np.spacing(dtype(1)) * (chances - 0.5)
    unrounded = Filters(tuple(poles), tuple(near), tuple(middle), tuple(far), scale.mean(), 0.0)
    return Spline(unrounded, np.column_stack([*rounded, scale, jitter]), memory)


@inline
def read_taps(like: Taps, row: Array, first: int) -> Taps:
    for k in range(len(like)):
        like = tuple_setitem(like, k, np.float64(row[np.uint64(first + k)]))
    return like


@inline
def filters_for(spline: Spline, step: int) -> Filters:
    (poles, near, middle, far, _, _), row = spline.exact, spline.roundings[step % _ROUNDINGS]
    return Filters(
        read_taps(poles, row, 0),
        read_taps(near, row, len(poles)),
        read_taps(middle, row, len(poles) + len(near)),
        read_taps(far, row, len(poles) + len(near) + len(middle)),
        row[-2],
        row[-1],
    )

"""The weights of the cubic and quintic B-splines, and the 2D spline that they give."""

from typing import Any

from numba.extending import overload

from ...compute import INLINE, WIDTH, Array, Lanes, inline, simd, stencils
from .filters import Poles

Weights = tuple[Any, ...]


def _cubic_weights(t: Any, poles: Poles, single: bool) -> Weights:
    s = 1.0 - t
    if single:
        # Adding 8 rounds them to one grid, on which the rest is exact. So their sum is too.
        raised = s * s * s + 8.0
        first, last, partial = raised - 8.0, (t * t * t + 8.0) - 8.0, 6.0 * t + raised
        return first, (14.0 - partial) + (last - first), (partial - 8.0) - 2.0 * last, last
    first, last = s * s * s, t * t * t
    return first, (6.0 * s + last) - 2.0 * first, (6.0 * t + first) - 2.0 * last, last


@inline
def _quintic_half(t: Any) -> Weights:
    """The weights of the three nodes above a point that lies t past the node below it."""
    near = 26.0 + t * (50.0 + t * (20.0 + t * (-20.0 + t * (10.0 * t - 20.0))))
    middle = 1.0 + t * (5.0 + t * (10.0 + t * (10.0 + t * (1.0 - t) * 5.0)))
    return near, middle, (t * t) * (t * t) * t


def _quintic_weights(t: Any, poles: Poles, single: bool) -> Weights:
    (c, b, a), (d, e, f) = _quintic_half(1.0 - t), _quintic_half(t)
    return a, b, c, d, e, f


def weights(t: Any, poles: Poles, single: bool) -> Weights:
    """For a point 0 <= t <= 1 past node 0, of the nodes from -len(poles) on.

    They add up to 3! or 5!. If `single`, no rounding to that precision changes the cubic's sum.
    """
    raise NotImplementedError("only compiled code can call this")


@overload(weights, jit_options=INLINE)
def _weights_by_order(t: Any, poles: Poles, single: bool) -> Any:
    return _cubic_weights if len(poles) == 1 else _quintic_weights


def _cubic(ring: Array, slots: tuple[int, ...], column: int, x: Any, along: Weights) -> Lanes:
    a = stencils.ahead(ring, slots[0], column - 1, along)
    b = stencils.ahead(ring, slots[1], column - 1, along)
    c = stencils.ahead(ring, slots[2], column - 1, along)
    d = stencils.ahead(ring, slots[3], column - 1, along)
    # By powers of x: that takes fewer operations than weights, and keeps a constant exactly.
    second, third = (a + c) - 2.0 * b, (d - a) - 3.0 * (c - b)
    return (second + 6.0 * b) + (x * x * x) * third + (3.0 * x) * ((c - a) + x * second)


@inline
def _quintic_row(ring: Array, slot: int, column: int, along: Weights) -> Lanes:
    if simd.width(ring) == WIDTH:
        return stencils.ahead(ring, slot, column - 2, along)
    # From differences, so that no rounding of the weights changes a constant.
    middle, change = simd.load(ring, slot, column), simd.zeros(ring)
    for k in (5, 0, 4, 1, 3):
        change += along[k] * (simd.load(ring, slot, column + k - 2) - middle)
    return 120.0 * middle + change


def _quintic(ring: Array, slots: tuple[int, ...], column: int, x: Any, along: Weights) -> Lanes:
    a = _quintic_row(ring, slots[0], column, along)
    b = _quintic_row(ring, slots[1], column, along)
    c = _quintic_row(ring, slots[2], column, along)
    d = _quintic_row(ring, slots[3], column, along)
    e = _quintic_row(ring, slots[4], column, along)
    f = _quintic_row(ring, slots[5], column, along)
    wide, narrow = (a + e) - 2.0 * c, (b + d) - 2.0 * c
    first, second = (e - a) + 10.0 * (d - b), wide + 2.0 * narrow
    third, fourth = (e - a) - 2.0 * (d - b), wide - 4.0 * narrow
    fifth = (f - a) + 5.0 * (b - e) + 10.0 * (d - c)
    highest = 10.0 * (second + x * third) + (x * x) * (5.0 * fourth + x * fifth)
    return 120.0 * c + (wide + 26.0 * narrow + x * (5.0 * first + x * highest))


def _across(ring: Array, slots: tuple[int, ...], column: int, x: Any, along: Weights) -> Lanes:
    raise NotImplementedError("only compiled code can call this")


@overload(_across, jit_options=INLINE)
def _across_by_order(
    ring: Array, slots: tuple[int, ...], column: int, x: Any, along: Weights
) -> Any:
    return _cubic if len(along) == 4 else _quintic


@inline
def spline_at(
    ring: Array, slots: tuple[int, ...], column: int, x: Any, y: Any, poles: Poles
) -> Lanes:
    """At a block of points, each x of a row and y of a column past its node, times 3!^2 or 5!^2."""
    return _across(ring, slots, column, x, weights(y, poles, simd.width(ring) > WIDTH))

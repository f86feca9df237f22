"""Uniform B-splines: their weights, and the filters that turn node values into coefficients.

A spline is identified by the tuple of its filter's poles (Unser 1999): one for the cubic, two for
the quintic. The length of a tuple is part of its type, so each order gets its own machine code.
Each pole z is a forward recursion y[k] = x[k] + z y[k-1] and the same recursion backward.
"""

import math
from typing import Any

from numba.extending import overload

from ...compute import WIDTH, Array, Lanes, inline, simd
from .spans import Span, load_within, occupied, union

Poles = tuple[float, ...]


def _pole(sum_with_inverse: float) -> float:
    return 2 / (sum_with_inverse - math.sqrt(sum_with_inverse**2 - 4))


CUBIC = (_pole(-4),)
QUINTIC = (_pole(-13 - math.sqrt(105)), _pole(-13 + math.sqrt(105)))
POLES: dict[int, Poles] = {3: CUBIC, 5: QUINTIC}

# Spare columns on each side of a scratch row: room for a filter's tail and two blocks of zeros.
PADDING = 8 * WIDTH
LONGEST_TAIL = PADDING - 3 * WIDTH


def memory_of(poles: Poles) -> int:
    """The number of nodes after which a node's influence on the coefficients is below 1e-12."""
    return math.ceil(math.log(1e-12) / math.log(-poles[-1]))


@inline
def gain(poles: Poles) -> float:
    """The factor that makes the two recursions of every pole leave a constant unchanged."""
    product = 1.0
    for pole in poles:
        product *= (1 - pole) ** 2
    return product


def _cubic_weights(t: Any, poles: Poles) -> tuple[Any, ...]:
    s = 1.0 - t
    first, last = s * s * (s * (1 / 6)), t * t * (t * (1 / 6))
    return first, (2 / 3 - t * t) + 3.0 * last, (2 / 3 - s * s) + 3.0 * first, last


@inline
def _quintic_half(t: Any) -> tuple[Any, Any, Any]:
    """The weights of the three nodes above a point that lies t past the node below it."""
    near = 26 / 120 + t * (50 / 120 + t * (20 / 120 + t * (-20 / 120 + t * (t / 12 - 20 / 120))))
    middle = 1 / 120 + t * (5 / 120 + t * (10 / 120 + t * (10 / 120 + t * (1 - t) * (5 / 120))))
    return near, middle, (t * t) * (t * t) * (t * (1 / 120))


def _quintic_weights(t: Any, poles: Poles) -> tuple[Any, ...]:
    below, above = _quintic_half(1.0 - t), _quintic_half(t)
    return below[2], below[1], below[0], above[0], above[1], above[2]


def weights(t: Any, poles: Poles) -> tuple[Any, ...]:
    """The B-splines at 0 <= t < 1 past node 0, for the nodes from -len(poles) upward."""
    raise NotImplementedError("only compiled code can call this")


@overload(weights, jit_options={"forceinline": True, "fastmath": {"contract"}})
def _weights_by_order(t: Any, poles: Poles) -> Any:
    return _cubic_weights if len(poles) == 1 else _quintic_weights


@inline
def along_v(values: Array, row: int, first_column: int, taps: tuple[Any, ...]) -> Lanes:
    """Sum of taps[k] * values[row, first_column + k], for a block of first columns."""
    result = taps[0] * simd.load(values, row, first_column)
    for k in range(1, len(taps)):
        result += taps[k] * simd.load(values, row, first_column + k)
    return result


@inline
def _forward(x: Lanes, before: tuple[Lanes, ...], z: float) -> tuple[Lanes, ...]:
    """One block of the forward recursion, given the stages of the block before. The result is last.

    With S the shift by one node, 1 / (1 - zS) = (1 + zS) (1 + (zS)^2) (1 + (zS)^4) / (1 - (zS)^8),
    and the one recursion that remains steps a whole block.
    """
    z2 = z * z
    a = x + z * simd.window(before[0], x, 7)
    b = a + z2 * simd.window(before[1], a, 6)
    c = b + z2 * z2 * simd.window(before[2], b, 4)
    return x, a, b, c + (z2 * z2) * (z2 * z2) * before[3]


@inline
def _backward(x: Lanes, after: tuple[Lanes, ...], z: float) -> tuple[Lanes, ...]:
    z2 = z * z
    a = x + z * simd.window(x, after[0], 1)
    b = a + z2 * simd.window(a, after[1], 2)
    c = b + z2 * z2 * simd.window(b, after[2], 4)
    return x, a, b, c + (z2 * z2) * (z2 * z2) * after[3]


@inline
def filter_twice_along_v(
    source: Array, row: int, span: Span, line: Array, z: float, width: int, negligible: float
) -> Span:
    """Apply pole z twice to a row, into line[0]. Its span grows until the tails are negligible."""
    zero = simd.splat(0.0)
    once: tuple[Lanes, ...] = (zero, zero, zero, zero)
    twice = once
    stop = span[0]
    # Past the input, the two outermost lanes determine the rest of the tail.
    while stop < span[1] or (
        stop < width + LONGEST_TAIL and (simd.absolute(twice[3]) > negligible) & 0b11000000
    ):
        once = _forward(load_within(source, row, stop, span), once, z)
        twice = _forward(once[3], twice, z)
        simd.store(line, 0, stop, twice[3])
        # The occupied part of a row is too short for the processor to see the stream coming.
        simd.prefetch(source, row + 2, stop)
        stop += WIDTH
    once = twice = (zero, zero, zero, zero)
    start = stop
    while start > span[0] or (
        start > -LONGEST_TAIL and (simd.absolute(twice[3]) > negligible) & 0b00000011
    ):
        start -= WIDTH
        once = _backward(load_within(line, 0, start, (span[0], stop)), once, z)
        twice = _backward(once[3], twice, z)
        simd.store(line, 0, start, twice[3])
    return start, stop


@inline
def recur_along_r(x: Lanes, carry: Array, column: int, carried: Span, poles: Poles) -> Lanes:
    """One block of one row of the recursion along r. carry[p] holds pole p's previous row."""
    for p in range(len(poles)):
        x = x + poles[p] * load_within(carry, p, column, carried)
        simd.store(carry, p, column, x)
    return x


@inline
def backward_along_r(
    values: Array,
    row: int,
    span: Span,
    carry: Array,
    carried: Span,
    poles: Poles,
    negligible: float,
    keep: bool,
) -> tuple[Span, Span]:
    """Continue the backward recursion through a row, in place if `keep`.

    Returns the span that was computed and the part of it that is worth carrying on.
    """
    computed = union(span, carried)
    for column in range(computed[0], computed[1], WIDTH):
        x = recur_along_r(simd.load(values, row, column), carry, column, carried, poles)
        if keep:
            simd.store(values, row, column, x)
    return computed, occupied(carry, len(poles) - 1, computed, negligible)

"""Weighted sums of neighbouring cells for a block of a row, unrolled for a tuple of taps.

The neighbours are loaded from an array, or shuffled out of the adjacent blocks. A loop is fastest
if it divides its work between the two.

Small terms are summed first. One that joined a large, rounded sum could be rounded away every time,
and in single precision that bias would add up over the steps of a run.
"""

from collections.abc import Callable
from typing import Any

from numba.extending import intrinsic

from .llvm import (
    elementary,
    shuffle,
    vector_instruction,
)
from .numba_internals import has_feature
from .simd import address_of, lanes_of, widen

# The block that lies this many cells further on.
Neighbour = Callable[[int], Any]


def _loaded(context: Any, builder: Any, signature: Any, values: Any) -> Neighbour:
    """From the arguments (array, row, column)."""

    def at(distance: int) -> Any:
        moved = [*values[:2], builder.add(values[2], values[2].type(distance))]
        return builder.load(address_of(context, builder, signature, moved), align=4)

    return at


def _shuffled(context: Any, builder: Any, blocks: list[Any], own: int) -> Neighbour:
    kind = blocks[0].type

    def at(distance: int) -> Any:
        block, start = divmod(distance + own * kind.count, kind.count)
        if start == 0:
            return blocks[block]
        low, high = blocks[block : block + 2]
        if not has_feature(context, "avx512f"):
            return shuffle(builder, low, high, range(start, start + kind.count))
        # LLVM would pick an instruction that needs a table, and overwrites one of the blocks.
        code = f"valign{'q' if kind.count == 8 else 'd'} $${start}, $1, $2, $0"
        return vector_instruction(builder, code, low, high)

    return at


def _each(context: Any, builder: Any, values: Any, taps: Any, kind: Any) -> list[Any]:
    each = (builder.extract_value(values, k) for k in range(len(taps)))
    return [widen(context, builder, tap, taps.dtype, kind) for tap in each]


def _ahead(builder: Any, at: Neighbour, taps: list[Any]) -> Any:
    last, *others = sorted(range(len(taps)), key=lambda k: -abs(k + 0.75 - len(taps) / 2))
    result = builder.fmul(taps[last], at(last))
    for k in others:
        result = elementary(builder, "fmuladd", taps[k], at(k), result)
    return result


def _around(builder: Any, at: Neighbour, ratios: list[Any], stride: int) -> Any:
    distances = range(stride, stride * len(ratios) + 1, stride)
    *terms, result = at(0), *(builder.fadd(at(-each), at(each)) for each in distances)
    for ratio, term in zip(ratios[::-1], terms[::-1], strict=True):
        result = elementary(builder, "fmuladd", ratio, result, term)
    return result


@intrinsic
def ahead(_: Any, array: Any, row: Any, column: Any, taps: Any) -> Any:
    """y[n] = sum of taps[k] x[n + k], from the last tap and the first to the middle."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        weights = _each(context, builder, values[3], taps, lanes_of(array))
        return _ahead(builder, _loaded(context, builder, signature, values), weights)

    return lanes_of(array)(array, row, column, taps), emit


@intrinsic
def ahead_of(_: Any, here: Any, after: Any, taps: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        weights = _each(context, builder, values[2], taps, here)
        return _ahead(builder, _shuffled(context, builder, list(values[:2]), 0), weights)

    return here(here, after, taps), emit


@intrinsic(prefer_literal=True)
def around(_: Any, array: Any, row: Any, column: Any, ratios: Any, stride: Any) -> Any:
    """y[n] = x[n] + sum of c_k (x[n - k stride] + x[n + k stride]), for k from 1.

    c_k is the product of the first k ratios.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = _loaded(context, builder, signature, values)
        factors = _each(context, builder, values[3], ratios, lanes_of(array))
        return _around(builder, at, factors, stride.literal_value)

    return lanes_of(array)(array, row, column, ratios, stride), emit


@intrinsic(prefer_literal=True)
def around_of(_: Any, before: Any, here: Any, after: Any, ratios: Any, stride: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        at = _shuffled(context, builder, list(values[:3]), 1)
        factors = _each(context, builder, values[3], ratios, here)
        return _around(builder, at, factors, stride.literal_value)

    return here(before, here, after, ratios, stride), emit

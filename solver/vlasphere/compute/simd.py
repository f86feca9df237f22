"""Eight doubles as one numba value.

LLVM maps the type to AVX-512, AVX2 or NEON registers. Spelling the vectors out keeps short rows
fast, where an auto-vectorised loop would spend its time on alias checks and remainders.
A comparison gives an integer with one bit a lane.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .jit import Array

WIDTH = 8
ALL_LANES = 2**WIDTH - 1
Lanes: TypeAlias = Any

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(_I64, WIDTH)


def aligned_zeros(rows: int, columns: int) -> Array:
    """Rows that start on a cache line, so that a block never straddles two."""
    memory = np.zeros(rows * columns + WIDTH)
    start = -memory.ctypes.data // 8 % WIDTH
    return memory[start : start + rows * columns].reshape(rows, columns)


class _LanesType(types.Type):
    pass


LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffle(builder: Any, low: Any, high: Any, picks: Any) -> Any:
    return builder.shuffle_vector(low, high, ir.VectorType(_I32, WIDTH)(list(picks)))


def _widen(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _I32(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _pack(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), _I64)


def _binary(symbols: tuple[Any, ...], result: Any, emit: Callable[..., Any]) -> None:
    def typing(_: Any) -> Any:
        return lambda left, right: result if LANES in (left, right) else None

    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair) for pair in pairs))

    for symbol in symbols:
        type_callable(symbol)(typing)
        for operands in ((LANES, LANES), (LANES, types.Number), (types.Number, LANES)):
            lower_builtin(symbol, *operands)(lowering)


_FUSE = ("contract",)
_binary((operator.add, operator.iadd), LANES, lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_binary((operator.sub, operator.isub), LANES, lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_binary((operator.mul,), LANES, lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_binary((operator.truediv,), LANES, lambda b, x, y: b.fdiv(x, y))
_binary((operator.eq,), types.int64, lambda b, x, y: _pack(b, b.fcmp_ordered("==", x, y)))
_binary((operator.le,), types.int64, lambda b, x, y: _pack(b, b.fcmp_ordered("<=", x, y)))
# True for NaN, so that a NaN is never mistaken for an empty cell.
_binary((operator.gt,), types.int64, lambda b, x, y: _pack(b, b.fcmp_unordered(">", x, y)))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _lanewise(emit: Callable[..., Any], result: Any = LANES) -> Any:
    def typing(_: Any, x: Any) -> Any:
        return result(x), lambda context, builder, _, values: emit(
            builder, _widen(context, builder, values[0], x)
        )

    return intrinsic(typing)


def _sum(builder: Any, x: Any) -> Any:
    for half in (4, 2, 1):
        x = builder.fadd(x, _shuffle(builder, x, x, (lane ^ half for lane in range(WIDTH))))
    return builder.extract_element(x, _I32(0))


def _bits(builder: Any, x: Any) -> Any:
    return builder.bitcast(x, _BITS)


def _all(value: int) -> Any:
    return _BITS([value] * WIDTH)


_ONE, _FRACTION = 1023 << 52, 2**52 - 1

splat = _lanewise(lambda b, x: x)
absolute = _lanewise(lambda b, x: _call(b, "llvm.fabs.v8f64", _VECTOR, x))
floor = _lanewise(lambda b, x: _call(b, "llvm.floor.v8f64", _VECTOR, x))
sqrt = _lanewise(lambda b, x: _call(b, "llvm.sqrt.v8f64", _VECTOR, x))
total = _lanewise(_sum, types.float64)
# x, x + 1, ..., x + 7
ramp = _lanewise(lambda b, x: b.fadd(x, _VECTOR([float(lane) for lane in range(WIDTH)])))
# 0 <= x < 1 in one instruction: read as unsigned integers, negative numbers are the largest.
in_unit_interval = _lanewise(
    lambda b, x: _pack(b, b.icmp_unsigned("<", _bits(b, x), _all(_ONE))), types.int64
)
# For positive x = mantissa * 2^exponent, with 1 <= mantissa < 2.
exponent = _lanewise(
    lambda b, x: b.sitofp(b.ashr(b.sub(_bits(b, x), _all(_ONE)), _all(52)), _VECTOR)
)
mantissa = _lanewise(
    lambda b, x: b.bitcast(b.or_(b.and_(_bits(b, x), _all(_FRACTION)), _all(_ONE)), _VECTOR)
)


def address_of(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of array[row, column]. A negative column reaches into the padding before the row."""
    array = context.make_array(signature.args[0])(context, builder, values[0])
    row, column = (context.cast(builder, values[i], signature.args[i], types.intp) for i in (1, 2))
    start = builder.gep(
        builder.bitcast(array.data, cgutils.voidptr_t),
        [builder.mul(row, builder.extract_value(array.strides, 0))],
    )
    cell = builder.gep(builder.bitcast(start, ir.DoubleType().as_pointer()), [column])
    return builder.bitcast(cell, _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address_of(context, builder, signature, values), align=8)

    return LANES(array, row, column), emit


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], address_of(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(array, row, column, LANES), emit


@intrinsic
def prefetch(_: Any, array: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(
            address_of(context, builder, signature, values), cgutils.voidptr_t
        )
        for_reading, into_level_2, as_data = _I32(0), _I32(2), _I32(1)
        _call(
            builder, "llvm.prefetch.p0", ir.VoidType(), address, for_reading, into_level_2, as_data
        )
        return context.get_dummy_value()

    return types.void(array, row, column), emit


@intrinsic
def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte = builder.trunc(values[0], ir.IntType(WIDTH))
        flags = builder.bitcast(byte, ir.VectorType(ir.IntType(1), WIDTH))
        options = (_widen(context, builder, values[i], signature.args[i]) for i in (1, 2))
        return builder.select(flags, *options)

    return LANES(types.int64, chosen, otherwise), emit


@intrinsic
def first_of(_: Any, x: Any, mask: Any) -> Any:
    """The value in the lowest lane that `mask` selects."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(values[0], builder.cttz(values[1], cgutils.true_bit))

    return types.float64(LANES, types.int64), emit


@intrinsic(prefer_literal=True)
def window(_: Any, low: Any, high: Any, start: Any) -> Any:
    """Eight consecutive lanes of `low` followed by `high`, from the constant `start`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = start.literal_value
        return _shuffle(builder, values[0], values[1], range(first, first + WIDTH))

    return LANES(low, high, start), emit

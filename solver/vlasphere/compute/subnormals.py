"""Numbers too small for their exponent, which take Intel processors a hundred cycles each.

In single precision they begin at 1e-38, which the ripples in a hole of f reach. On x86, a kernel
can have them read and written as zero. Elsewhere these functions do nothing.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic

from .llvm import (
    ADDRESS,
    I32,
    IS_X86,
    VOID,
    call,
)
from .numba_internals import alloca_once

_AS_ZERO = 1 << 15 | 1 << 6


def _control_register(builder: Any, operation: str, value: Any) -> Any:
    if not IS_X86:
        return value
    place = alloca_once(builder, I32)
    builder.store(value, place)
    address = builder.bitcast(place, ADDRESS)
    call(builder, f"llvm.x86.sse.{operation}mxcsr", VOID, address)
    return builder.load(place)


@intrinsic
def flush_subnormals(_: Any) -> Any:
    """For this thread. Returns what restore_subnormals needs."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        usual = _control_register(builder, "st", I32(0))
        _control_register(builder, "ld", builder.or_(usual, I32(_AS_ZERO)))
        return usual

    return types.int32(), emit


@intrinsic
def restore_subnormals(_: Any, usual: Any) -> Any:
    return types.int32(usual), lambda _, builder, __, x: _control_register(builder, "ld", x[0])

"""Every use of numba's private parts. pyproject.toml caps numba at the version that was tested."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import caching, codegen, compiler, runtime
from numba.core.cgutils import alloca_once
from numba.core.types.misc import unliteral
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.cpython.unsafe.tuple import tuple_setitem

__all__ = ["alloca_once", "trailing_zeros", "tuple_setitem"]

# Kernels allocate nothing, so reference counting is off.
NO_ALLOCATION = {"_nrt": False}


def array_parts(context: Any, builder: Any, numba_type: Any, value: Any) -> Any:
    """In an intrinsic: an array's `data` and `strides`."""
    return context.make_array(numba_type)(context, builder, value)


def has_feature(context: Any, name: str) -> bool:
    """Of the processor for which an intrinsic is being compiled."""
    return f"+{name}" in context.codegen().magic_tuple()[2].split(",")


class _Unoptimised(codegen.JITCodeLibrary):
    """A helper's code, which only the kernel that takes it in optimises and assembles."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _HelperCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _Unoptimised(target.codegen(), "helper"), *others)
        # numba needs the entry point of a helper only as a key: any distinct built-in will do.
        self.state.targetctx = self.state.targetctx.subtarget(get_executable=lambda *_: [].clear)


def helper_options(inlined: bool) -> dict[str, Any]:
    """For a function that only compiled code calls."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return {"forceinline": inlined, "pipeline_class": _HelperCompiler, **wrappers}


def ignore_constants(helper: Any) -> None:
    """numba would compile a helper again for each constant that it is given."""
    typed = helper.get_call_template
    helper.get_call_template = lambda kinds, named: typed(tuple(map(unliteral, kinds)), named)


class _QuickCache(caching.FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first imports all that it can compile, which finished code does not need."""
        runtime.rtsys.initialize(context)
        return self._load_overload(signature, context)


def cached(function: Callable[..., Any], folder: str, options: dict[str, Any]) -> Any:
    """A compiled function, whose machine code is kept in that folder, if any."""
    dispatcher = numba.njit(function, no_cfunc_wrapper=True, **options)
    if folder:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            dispatcher._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = usual
    return dispatcher

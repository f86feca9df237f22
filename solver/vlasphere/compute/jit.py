"""Compiler flags and the compilation cache, defined once."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from .llvm import host_processor
from .numba_internals import NO_ALLOCATION, cached, helper_options, ignore_constants

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Of the fast-math licences only fused multiply-add is granted: the others would hide a NaN.
_FLAGS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, **NO_ALLOCATION}
INLINE = _FLAGS | helper_options(inlined=True)


def inline(function: Function) -> Function:
    """Compile a helper that only other compiled code calls."""
    ignore_constants(helper := numba.njit(function, **INLINE))
    return cast(Function, helper)


def called(function: Function) -> Function:
    """Compile a helper whose loop is faster with the registers to itself."""
    return cast(Function, numba.njit(function, **_FLAGS | helper_options(inlined=False)))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk.

    Call each kernel with one set of argument types. Its cache then has one entry, and jobs that
    compile at the same time can only replace that entry by an equal one.
    """
    folder = _cache_folder(function.__module__.partition(".")[0])
    return cast(Function, cached(function, str(folder or ""), _FLAGS))


class Variants:
    """A kernel that is needed for several sets of argument types, each under a name of its own."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._compiled: dict[str, Callable[..., None]] = {}

    def compiled(self, name: str, *arguments: Any) -> Callable[..., None]:
        """The machine code for arguments of these types. It does not check them again."""
        if name not in self._compiled:
            copy = FunctionType(self._function.__code__, self._function.__globals__)
            copy.__qualname__ += f"_{name}"
            dispatcher: Any = kernel(copy)
            self._compiled[name] = dispatcher.compile(tuple(map(numba.typeof, arguments)))
        return self._compiled[name]


@functools.cache
def _cache_folder(package: str) -> Path | None:
    """The first writable place, in a subfolder that changes with the source and the processor.

    numba alone would miss an edit to a helper or a constant in another file.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    name, features = host_processor()
    digest.update(
        f"{numba.config.CPU_NAME or name} {numba.config.CPU_FEATURES or features}".encode()
    )
    source = Path(str(sys.modules[package].__file__)).parent
    for path in sorted({*Path(__file__).parents[1].rglob("*.py"), *source.rglob("*.py")}):
        digest.update(path.read_bytes())
    for root in _cache_roots(source):
        folder = root / f"{package}-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots(source: Path) -> list[Path]:
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return [*chosen, source / "__pycache__", home / "vlasphere"]

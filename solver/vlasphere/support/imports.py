"""Two ways to start sooner, for numba is slow to import."""

import atexit
import gc
import importlib
from typing import Any


def on_first_use(package: str, names: list[str], *subpackages: str) -> tuple[Any, Any]:
    """The package's __getattr__ and __dir__. List the subpackages from the lowest up."""

    def find(name: str) -> Any:
        for subpackage in subpackages if name in names else ():
            if found := getattr(importlib.import_module(f"{package}.{subpackage}"), name, None):
                return found
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: names


def collect_garbage_seldom() -> None:
    """Its many objects live to the end, and searching them for cycles slows start and exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

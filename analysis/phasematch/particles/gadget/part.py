"""What one file of a snapshot offers, whatever its format."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Protocol

from vlasphere import InputError
from vlasphere.compute import Array

from ..stored import Stated


class Part(Protocol):
    """Opening one reads no particle, and objects to nothing that concerns only one type."""

    path: Path
    # By type, without zeros: those in this file, those in all files, and the mass of each.
    counts: dict[int, int]
    totals: dict[int, int]
    masses: dict[int, float]
    time: float | None
    files: int
    stated: Stated

    def check(self, kind: int) -> None:
        """Of a type that is to be read."""

    def lists_masses(self, kind: int) -> bool: ...

    def read(self, name: str, kind: int, start: int, stop: int) -> Array:
        """POS, VEL, ID or MASS of particles start to stop of one type."""


def by_type(values: Iterable[Any]) -> dict[int, Any]:
    return {kind: value for kind, value in enumerate(values) if value}


def in_box(path: Path, integers: Array, box: tuple[float, ...] | None) -> Array:
    """Gadget-4's integer positions span the box."""
    if box is None:
        raise InputError(f"{path} has positions in integers, and no box to scale them by.")
    return integers / 2.0 ** (8 * integers.dtype.itemsize) * box

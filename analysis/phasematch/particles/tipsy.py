"""Tipsy, standard or native. Its gas, dark and star particles are the types 0, 1 and 4."""

import struct
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array

from .stored import Chunk, Stored, chosen_types, spans

# The numbers that follow the mass, position and velocity of each type.
_OTHER_FIELDS = {0: 5, 1: 2, 4: 4}
# Only the file's size tells whether positions, or velocities too, are in double precision.
_PRECISIONS = (("f4", "f4"), ("f8", "f4"), ("f8", "f8"))


class _Header(NamedTuple):
    order: str
    time: float
    counts: dict[int, int]
    sizes: tuple[int, ...]


def _header(path: Path) -> _Header | None:
    with path.open("rb") as stream:
        opening = stream.read(32)
    for order in "><" if len(opening) == 32 else "":
        time, n, dimensions, *counts, padding = struct.unpack(f"{order}d6I", opening)
        if dimensions == 3 and n == sum(counts):
            # A native header may lack the padding, and then the first mass is in its place.
            sizes = (32, 28) if order == "<" and padding else (32,)
            return _Header(order, time, dict(zip(_OTHER_FIELDS, counts, strict=True)), sizes)
    return None


def is_tipsy(path: Path) -> bool:
    return _header(path) is not None


def _record(kind: int, order: str, position: str, velocity: str) -> np.dtype[Any]:
    vectors = [("x", order + position, 3), ("u", order + velocity, 3)]
    return np.dtype([("mass", order + "f4"), *vectors, ("rest", "f4", _OTHER_FIELDS[kind])])


class TipsySnapshot(Stored):
    def __init__(self, path: Path, types: Iterable[int] | None) -> None:
        if not (header := _header(path)):
            raise InputError(f"{path} is not a Tipsy file.")
        self.name, self.files, self.time = str(path), (path,), header.time
        self._counts, size = header.counts, path.stat().st_size
        self._types = chosen_types(self.name, [k for k, n in self._counts.items() if n], types)
        for self._start, precisions in product(header.sizes, _PRECISIONS):
            self._records = {k: _record(k, header.order, *precisions) for k in self._counts}
            if self._offset(max(self._counts) + 1) == size:
                return
        raise InputError(
            f"{path} is truncated or damaged: its Tipsy header claims "
            f"{sum(self._counts.values())} particles, which does not match its {size} bytes."
        )

    def _offset(self, kind: int) -> int:
        earlier = (n * self._records[k].itemsize for k, n in self._counts.items() if k < kind)
        return self._start + sum(earlier)

    def stored_chunks(self) -> Iterator[Chunk]:
        for kind in self._types:
            record = self._records[kind]
            for start, stop in spans(self._counts[kind]):
                offset = self._offset(kind) + start * record.itemsize
                rows = np.fromfile(self.name, record, stop - start, offset=offset)
                yield Chunk(rows["x"], rows["u"], rows["mass"])

    def stored_ids(self) -> Array:
        """From the .iord file beside it, or else by the order, which most codes keep."""
        kinds = np.repeat(list(self._counts), list(self._counts.values()))
        path = Path(f"{self.name}.iord")
        ids = _listed_ids(path, len(kinds)) if path.is_file() else np.arange(1, len(kinds) + 1)
        return ids[np.isin(kinds, self._types)]


def _listed_ids(path: Path, n: int) -> Array:
    """The count, and then one for each particle: in binary, or as text."""
    data = path.read_bytes()
    for order, size in product("><", (4, 8)):
        if len(data) == 4 + size * n and data[:4] == struct.pack(f"{order}I", n):
            return np.frombuffer(data, f"{order}i{size}", offset=4)
    try:
        listed = np.array(data.split(), np.int64)
    except (ValueError, OverflowError):
        listed = np.array([])
    if len(listed) != n + 1:
        raise InputError(f"{path} does not list the IDs of {n} particles.")
    return listed[1:]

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
# Of positions, of velocities and of all else. Only the file's size tells which it has.
_PRECISIONS = (("f4", "f4", "f4"), ("f8", "f4", "f4"), ("f8", "f8", "f4"), ("f8", "f8", "f8"))
_HEADER_BYTES = 32
# Bonsai puts this version in the header's padding, and ends each particle with a 64-bit ID.
_BONSAI = 2


class _Header(NamedTuple):
    order: str
    time: float
    counts: dict[int, int]
    padding: int


def _header(path: Path, offset: int = 0) -> _Header | None:
    with path.open("rb") as stream:
        stream.seek(offset)
        opening = stream.read(_HEADER_BYTES)
    for order in "><" if len(opening) == _HEADER_BYTES else "":
        time, n, dimensions, *counts, padding = struct.unpack(f"{order}d6I", opening)
        if dimensions == 3 and n == sum(counts):
            return _Header(order, time, dict(zip(_OTHER_FIELDS, counts, strict=True)), padding)
    return None


def is_tipsy(path: Path) -> bool:
    return _header(path) is not None


class _Frame(NamedTuple):
    """The particles of one time. A file may hold several, each with its header."""

    header: _Header
    start: int
    precisions: tuple[str, str, str]

    def record(self, kind: int) -> np.dtype[Any]:
        position, velocity, other = (self.header.order + each for each in self.precisions)
        vectors = [("x", position, 3), ("u", velocity, 3)]
        return np.dtype([("mass", other), *vectors, ("rest", other, _OTHER_FIELDS[kind])])

    def offset(self, kind: int) -> int:
        counts = self.header.counts.items()
        return self.start + sum(n * self.record(k).itemsize for k, n in counts if k < kind)

    @property
    def end(self) -> int:
        return self.offset(max(_OTHER_FIELDS) + 1)


def read_tipsy(path: Path, types: Iterable[int] | None) -> list[Stored]:
    """One snapshot for each time in the file."""
    if not (first := _header(path)):
        raise InputError(f"{path} is not a Tipsy file.")
    # A native header may lack the padding, and then the first mass is in its place.
    may_lack_it = first.order == "<" and first.padding not in (0, _BONSAI)
    sizes = (_HEADER_BYTES, 28) if may_lack_it else (_HEADER_BYTES,)
    size, begun = path.stat().st_size, 1
    for header_bytes, precisions in product(sizes, _PRECISIONS):
        frames = [_Frame(first, header_bytes, precisions)]
        while frames[-1].end < size and (header := _header(path, frames[-1].end)):
            frames.append(_Frame(header, frames[-1].end + header_bytes, precisions))
        if frames[-1].end == size:
            return [_TipsySnapshot(path, frame, types) for frame in frames]
        begun = max(begun, len(frames))
    claim = f"its Tipsy header claims {sum(first.counts.values())} particles"
    claim = claim if begun == 1 else f"it has {begun} Tipsy snapshots"
    raise InputError(
        f"{path} is truncated or damaged: {claim}, which does not match its {size} bytes."
    )


class _TipsySnapshot(Stored):
    def __init__(self, path: Path, frame: _Frame, types: Iterable[int] | None) -> None:
        self.name, self.files, self.time = str(path), (path,), frame.header.time
        self._frame, self._counts = frame, frame.header.counts
        self._types = chosen_types(self.name, [k for k, n in self._counts.items() if n], types)

    def _rows(self) -> Iterator[Array]:
        for kind in self._types:
            record = self._frame.record(kind)
            for start, stop in spans(self._counts[kind]):
                offset = self._frame.offset(kind) + start * record.itemsize
                yield np.fromfile(self.files[0], record, stop - start, offset=offset)

    def stored_chunks(self) -> Iterator[Chunk]:
        return (Chunk(rows["x"], rows["u"], rows["mass"]) for rows in self._rows())

    def stored_ids(self) -> Array:
        """Bonsai's, or from the .iord file beside it, or by the order, which most codes keep."""
        header = self._frame.header
        if header.padding == _BONSAI and self._frame.precisions == _PRECISIONS[0]:
            ends = (rows["rest"][:, -2:].copy().view(f"{header.order}u8") for rows in self._rows())
            return np.concatenate(list(ends)).ravel()
        kinds = np.repeat(list(self._counts), list(self._counts.values()))
        path = Path(f"{self.files[0]}.iord")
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

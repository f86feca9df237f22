"""Gadget's binary formats 1 and 2: the header, and where each block lies in a file."""

from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array
from vlasphere.formats import GADGET_HEADER

from ..stored import Stated
from .part import Part, by_type, in_box

_FORMAT_1_ORDER = ("POS", "VEL", "ID", "MASS")
_LABEL_BYTES, _MOST_TYPES = 8, 16
# The lengths around a block have 32 bits, and wrap around.
_WRAP = 2**32


def _gadget_4_header(types: int) -> np.dtype[Any]:
    by_kind = [("counts", "i8", types), ("totals", "i8", types), ("masses", "f8", types)]
    reals = [(name, "f8") for name in ("time", "redshift", "box")]
    return np.dtype([*by_kind, *reals, ("files", "i4"), ("trees", "i8", 2)], align=True)


_HEADERS = {
    header.itemsize: header
    for header in (GADGET_HEADER, *map(_gadget_4_header, range(1, _MOST_TYPES + 1)))
}


class _Block(NamedTuple):
    offset: int
    length: int


def _recognise(path: Path) -> tuple[Any, bool] | None:
    """The byte order, and whether blocks have labels."""
    with path.open("rb") as stream:
        opening = stream.read(8)
    for order in "<>" if len(opening) == 8 else "":
        length = int(np.frombuffer(opening, f"{order}u4")[0])
        if length in _HEADERS or (length == _LABEL_BYTES and opening[4:] == b"HEAD"):
            return order, length == _LABEL_BYTES
    return None


def is_gadget_binary(path: Path) -> bool:
    return _recognise(path) is not None


class BinaryPart(Part):
    def __init__(self, path: Path) -> None:
        self.path, self._size = path, path.stat().st_size
        if not (form := _recognise(path)):
            raise InputError(f"{path} is not a Gadget snapshot in format 1, format 2 or HDF5.")
        self._order, self._is_labelled = form
        self._blocks: dict[str, _Block] = {}
        # Why there may be no masses, which only matters to the types that need them.
        self._fault = self._truncated("MASS")
        with path.open("rb") as stream:
            stream.seek(16 if self._is_labelled else 0)
            self._read_header(stream)
            self._find_blocks(stream)
        self._total = sum(self.counts.values())
        for name in ("POS", "VEL") if self._total else ():
            self._dtype(name)

    def _read_header(self, stream: BinaryIO) -> None:
        start, length = self._record(stream, "header")
        if length not in _HEADERS:
            raise InputError(
                f"{self.path} is not a Gadget snapshot: its header has {length} bytes."
            )
        stream.seek(start)
        layout = _HEADERS[length].newbyteorder(self._order)
        header = np.frombuffer(stream.read(length + 4), layout, 1)[0]
        self.counts, self.totals, self.masses = (
            by_type(header[name].tolist()) for name in ("counts", "totals", "masses")
        )
        if min(self.counts.values(), default=0) < 0:
            raise InputError(f"{self.path} is damaged: its header has a negative count.")
        self.time, self.files = float(header["time"]), int(header["files"])
        self.stated = Stated(box=(float(header["box"]),) * 3 if header["box"] > 0 else None)

    def _truncated(self, name: str) -> InputError:
        return InputError(f"{self.path} is truncated: it ends inside or before its {name} block.")

    def _record(self, stream: BinaryIO, name: str) -> _Block:
        """The next Fortran record, which is skipped."""
        opening = stream.read(4)
        stated = int(np.frombuffer(opening.ljust(4, b"\0"), f"{self._order}u4")[0])
        start = stream.tell()
        if len(opening) < 4 or start + stated + 4 > self._size:
            raise self._truncated(name)
        for length in range(stated, self._size - start, _WRAP):
            stream.seek(start + length)
            if stream.read(4) == opening:
                return _Block(start, length)
        raise InputError(f"{self.path} is damaged: the lengths around its {name} block differ.")

    def _label(self, stream: BinaryIO, expected: str) -> str:
        start, length = self._record(stream, expected)
        if length != _LABEL_BYTES:
            raise InputError(f"{self.path} is damaged: it lacks a label for its {expected} block.")
        stream.seek(start)
        return stream.read(length + 4)[:4].decode("ascii", "replace").strip(" \0")

    def _find_blocks(self, stream: BinaryIO) -> None:
        # Without labels, a fourth block may be anything, unless some type needs masses.
        has_fourth = self._is_labelled or self.counts.keys() - self.masses.keys()
        wanted = list(_FORMAT_1_ORDER[: 4 if has_fourth else 3])
        self._has_integer_positions = False
        try:
            while wanted and stream.tell() < self._size:
                name = self._label(stream, wanted[0]) if self._is_labelled else wanted[0]
                block = self._record(stream, name)
                if name == "POS" and block.length == GADGET_HEADER.itemsize:
                    # Some codes add a second header. No number of positions has its length.
                    continue
                if name == "IPOS":
                    name, self._has_integer_positions = "POS", True
                if name in wanted:
                    wanted.remove(name)
                    self._blocks[name] = block
        except InputError as error:
            if wanted != ["MASS"]:
                raise
            self._fault = error

    def _listed(self, name: str) -> dict[int, int]:
        """The counts in a block. Some writers list the masses of all types."""
        usual = {kind: n for kind, n in self.counts.items() if kind not in self.masses}
        length = self._blocks[name].length
        is_usual = length in (size * sum(usual.values()) for size in (4, 8))
        return usual if name == "MASS" and is_usual else self.counts

    def _dtype(self, name: str) -> np.dtype[Any]:
        if name not in self._blocks:
            if name == "ID":
                raise InputError(f"{self.path} has no ID block.")
            raise self._fault if name == "MASS" else self._truncated(name)
        values = sum(self._listed(name).values()) * (3 if name in ("POS", "VEL") else 1)
        length = self._blocks[name].length
        # Gadget-4 can write velocities in half precision.
        for size in (2, 4, 8) if name == "VEL" else (4, 8):
            if length == size * values:
                is_integer = name == "ID" or (name == "POS" and self._has_integer_positions)
                return np.dtype(f"{self._order}{'u' if is_integer else 'f'}{size}")
        raise InputError(
            f"{self.path} is damaged: its header claims {self._total} particles, which "
            f"does not match the {length} bytes of its {name} block."
        )

    def check(self, kind: int) -> None:
        if self.lists_masses(kind):
            self._dtype("MASS")

    def lists_masses(self, kind: int) -> bool:
        if kind not in self.masses:
            return True
        block, sizes = self._blocks.get("MASS"), (4 * self._total, 8 * self._total)
        return block is not None and block.length in sizes and kind in self._listed("MASS")

    def read(self, name: str, kind: int, start: int, stop: int) -> Array:
        dtype, width = self._dtype(name), 3 if name in ("POS", "VEL") else 1
        before = sum(n for other, n in self._listed(name).items() if other < kind)
        offset = self._blocks[name].offset + (before + start) * width * dtype.itemsize
        values = np.fromfile(self.path, dtype, (stop - start) * width, offset=offset)
        if name == "POS" and self._has_integer_positions:
            return in_box(self.path, values.reshape(-1, 3), self.stated.box)
        return values if width == 1 else values.reshape(-1, 3)

"""Gadget's binary formats 1 and 2: the header, and where each block lies in a file."""

from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlasphere import InputError

HEADER = np.dtype(
    {
        "names": ["counts", "masses", "time", "totals", "files", "totals_high"],
        "formats": ["6u4", "6f8", "f8", "6u4", "i4", "6u4"],
        "offsets": [0, 24, 72, 96, 124, 168],
        "itemsize": 256,
    }
)
_FORMAT_1_ORDER = ("POS", "VEL", "ID", "MASS")


class Block(NamedTuple):
    offset: int
    dtype: np.dtype[Any]


class BinaryPart:
    """One file of a snapshot. Opening it checks every length, and reads no particle."""

    def __init__(self, path: Path) -> None:
        self.path, self._size = path, path.stat().st_size
        with path.open("rb") as stream:
            self._order, labelled = self._recognise(stream.read(4))
            stream.seek(16 if labelled else 0)
            start, length = self._record(stream, "header")
            if length != HEADER.itemsize:
                raise InputError(f"{path} is not a Gadget snapshot: its header is not 256 bytes.")
            stream.seek(start)
            header = np.frombuffer(stream.read(length + 4), HEADER.newbyteorder(self._order), 1)[0]
            self.counts = header["counts"].astype(np.int64)
            self.masses = header["masses"].astype(float)
            self.time, self.files = float(header["time"]), int(header["files"])
            self.totals = header["totals"].astype(np.int64)
            self._blocks = self._find_blocks(stream, labelled)

    def _recognise(self, marker: bytes) -> tuple[Any, bool]:
        for order, name in (("<", "little"), (">", "big")):
            length = int.from_bytes(marker, name)  # type: ignore[arg-type]
            if len(marker) == 4 and length in (8, HEADER.itemsize):
                return order, length == 8
        raise InputError(f"{self.path} is not a Gadget snapshot in format 1, format 2 or HDF5.")

    def _record(self, stream: BinaryIO, name: str) -> tuple[int, int]:
        """The start and length of the next Fortran record, which is skipped."""
        opening = stream.read(4)
        length = int(np.frombuffer(opening.ljust(4, b"\0"), f"{self._order}u4")[0])
        start = stream.tell()
        if len(opening) < 4 or start + length + 4 > self._size:
            raise InputError(
                f"{self.path} is truncated: it ends inside or before its {name} block."
            )
        stream.seek(length, 1)
        if stream.read(4) != opening:
            raise InputError(f"{self.path} is damaged: the lengths around its {name} block differ.")
        return start, length

    def _find_blocks(self, stream: BinaryIO, labelled: bool) -> dict[str, Block]:
        total, weighed = int(self.counts.sum()), int(self.counts[self.masses == 0].sum())
        values = {"POS": 3 * total, "VEL": 3 * total, "ID": total, "MASS": weighed}
        wanted = [name for name in _FORMAT_1_ORDER if values[name]]
        blocks = {}
        while wanted:
            name = wanted[0]
            if labelled:
                label, _ = self._record(stream, name)
                after = stream.tell()
                stream.seek(label)
                name = stream.read(4).decode("ascii", "replace").strip(" \0")
                stream.seek(after)
            start, length = self._record(stream, name)
            if name in wanted:
                wanted.remove(name)
                if length not in (4 * values[name], 8 * values[name]):
                    raise InputError(
                        f"{self.path} is damaged: its header claims {total} particles, which "
                        f"does not match the {length} bytes of its {name} block."
                    )
                kind = f"{'u' if name == 'ID' else 'f'}{length // values[name]}"
                blocks[name] = Block(start, np.dtype(self._order + kind))
        return blocks

    def read(self, name: str, kind: int, start: int, stop: int) -> NDArray[Any]:
        """POS, VEL, ID or MASS of particles start to stop of one type."""
        block, width = self._blocks[name], 3 if name in ("POS", "VEL") else 1
        listed = self.counts * (self.masses == 0) if name == "MASS" else self.counts
        offset = block.offset + (int(listed[:kind].sum()) + start) * width * block.dtype.itemsize
        values = np.fromfile(self.path, block.dtype, (stop - start) * width, offset=offset)
        return values if width == 1 else values.reshape(-1, 3)

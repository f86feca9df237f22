"""The snapshots of our own shell code."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vlasphere.compute import Array
from vlasphere.formats import reading

from .stored import Chunk, Stored, spans

SHELLS = "shell snapshot"


class ShellSnapshot(Stored):
    is_spherical = True

    def __init__(self, path: Path) -> None:
        self.name, self.files = str(path), (path,)
        with reading(path, SHELLS) as file:
            self._count, self.time = len(file["r"]), float(file.attrs["time"])

    def stored_masses(self) -> Iterator[Array]:
        return (np.full(stop - start, 1 / self._count) for start, stop in spans(self._count))

    def stored_chunks(self) -> Iterator[Chunk]:
        with reading(self.files[0], SHELLS) as file:
            for (start, stop), masses in zip(spans(self._count), self.stored_masses(), strict=True):
                r, v, j = (file[name][start:stop].astype(float) for name in "rvj")
                zero = np.zeros_like(r)
                x, u = np.stack([r, zero, zero], axis=1), np.stack([v, j / r, zero], axis=1)
                yield Chunk(x, u, masses)

"""f at one time: in memory, in our HDF5 files, or in VlaSolve's."""

import dataclasses
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..phase_space import Mesh
from ..support import time_label
from . import ndfield
from .storage import attributes_of, reading


@dataclass
class Snapshot:
    """Point values of f on a mesh. `time` is None if the file does not tell."""

    mesh: Mesh
    time: float | None
    parameters: dict[str, Any] = field(repr=False)
    _load: Callable[[], NDArray[Any]] = field(repr=False)

    @cached_property
    def f(self) -> NDArray[Any]:
        """Axes (j, r, v). A file is read on first use."""
        return self._load()

    @property
    def r(self) -> NDArray[np.float64]:
        return self.mesh.r

    @property
    def v(self) -> NDArray[np.float64]:
        return self.mesh.v

    @property
    def j(self) -> NDArray[np.float64]:
        return self.mesh.j


def snapshot_name(time: float) -> str:
    return f"snapshot_{time_label(time)}.h5"


def read_snapshot(path: str | os.PathLike[str]) -> Snapshot:
    """Open a snapshot of ours, or an NDfield snapshot of VlaSolve."""
    source = Path(path)
    if ndfield.is_ndfield(source):
        mesh, load_field = ndfield.read(source)
        return Snapshot(mesh, ndfield.time_in_name(source), {}, load_field)

    def load() -> NDArray[Any]:
        with reading(source, "snapshot") as file:
            return file["f"][...]

    with reading(source, "snapshot") as file:
        stored = attributes_of(file)
        mesh = Mesh(**{each.name: stored[each.name] for each in dataclasses.fields(Mesh)})
        return Snapshot(mesh, stored["time"], stored, load)

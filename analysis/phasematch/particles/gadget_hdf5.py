"""Gadget's format 3."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from vlasphere import InputError
from vlasphere.formats import open_unlocked

_DATASETS = {"POS": "Coordinates", "VEL": "Velocities", "ID": "ParticleIDs", "MASS": "Masses"}


class Hdf5Part:
    """One file of a snapshot. Opening it checks every shape, and reads no particle."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with open_unlocked(path) as file:
                if "Header" not in file:
                    raise InputError(f"{path} is HDF5 but not a Gadget snapshot: it has no Header.")
                header = file["Header"].attrs
                self.counts = _six(header["NumPart_ThisFile"]).astype(np.int64)
                self.totals = _six(header["NumPart_Total"]).astype(np.int64)
                self.masses = _six(header["MassTable"]).astype(float)
                self.time = float(np.ravel(header["Time"])[0])
                self.files = int(np.ravel(header.get("NumFilesPerSnapshot", 1))[0])
                for kind in np.flatnonzero(self.counts).tolist():
                    self._check_shapes(file[f"PartType{kind}"], kind)
        except (OSError, KeyError) as error:
            raise InputError(f"{path} is truncated or damaged: {error}") from error

    def _check_shapes(self, group: h5py.Group, kind: int) -> None:
        count = self.counts[kind]
        shapes: dict[str, tuple[int, ...]] = {"Coordinates": (count, 3), "Velocities": (count, 3)}
        if self.masses[kind] == 0:
            shapes["Masses"] = (count,)
        for name, shape in shapes.items():
            if group[name].shape != shape:
                raise InputError(
                    f"{self.path} is damaged: its header claims {count} particles of type {kind}, "
                    f"and their {name} have the shape {group[name].shape}."
                )

    def read(self, name: str, kind: int, start: int, stop: int) -> NDArray[Any]:
        with open_unlocked(self.path) as file:
            # IDs are not checked on opening, because most uses need none.
            if len(file.get(place := f"PartType{kind}/{_DATASETS[name]}", ())) != self.counts[kind]:
                raise InputError(f"{self.path} has no {place} with one value a particle.")
            return file[place][start:stop]


def _six(values: Any) -> NDArray[Any]:
    """Later Gadgets may list fewer types."""
    return np.pad(values, (0, max(6 - len(values), 0)))

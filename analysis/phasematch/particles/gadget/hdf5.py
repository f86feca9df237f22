"""Gadget's format 3, and its dialects. The datasets count for more than the header."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array
from vlasphere.formats import open_unlocked
from vlasphere.support import log

from .attributes import box_of, is_cosmological, number, numbers, stated_in
from .part import Part, by_type, in_box

_DATASETS = {
    "POS": ("Coordinates", "IntCoordinates", "Positions", "Position"),
    "VEL": ("Velocities", "Velocity"),
    "MASS": ("Masses", "Mass"),
    "ID": ("ParticleIDs", "ParticleID", "IDs"),
}
_GROUP = re.compile(r"PartType(\d{1,3})", re.ASCII)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with open_unlocked(path) as file:
            yield file
    except (OSError, KeyError) as error:
        raise InputError(f"{path} is truncated or damaged: {error}") from error


def _kinds_in(file: h5py.File) -> list[int]:
    return [int(match[1]) for name in file if (match := _GROUP.fullmatch(name))]


def has_particle_groups(path: Path) -> bool:
    """Or is a part of a snapshot that happens to hold no particle."""
    with _opened(path) as file:
        return bool(_kinds_in(file) or numbers(file, "Header", "NumPart_ThisFile"))


def _dataset(file: h5py.File, name: str, kind: int) -> h5py.Dataset | None:
    found = (file.get(f"PartType{kind}/{each}") for each in _DATASETS[name])
    return next((each for each in found if isinstance(each, h5py.Dataset)), None)


def _counts(file: h5py.File, name: str) -> dict[int, int]:
    values = numbers(file, "Header", name)
    return by_type(int(each) if 0 < each < math.inf else 0 for each in values)


def _class_mass(file: h5py.File, kind: int) -> float:
    """PKDGRAV3 keeps masses in a table of classes. This is 0 unless they all have the same."""
    table = file.get(f"PartType{kind}/classes")
    has_masses = isinstance(table, h5py.Dataset) and "mass" in (table.dtype.names or ())
    masses = np.unique(table["mass"]) if has_masses else np.empty(0)
    return float(masses[0]) if len(masses) == 1 else 0.0


class Hdf5Part(Part):
    def __init__(self, path: Path) -> None:
        self.path = path
        with _opened(path) as file:
            self._claimed, self.totals = (
                _counts(file, "NumPart_ThisFile"),
                _counts(file, "NumPart_Total"),
            )
            self.counts = dict(self._claimed)
            for kind in _kinds_in(file):
                positions = _dataset(file, "POS", kind)
                if positions is not None and positions.shape and positions.shape[0]:
                    self.counts[kind] = positions.shape[0]
            self.masses = {kind: m for kind in self.counts if (m := _class_mass(file, kind))}
            self.masses |= by_type(numbers(file, "Header", "MassTable"))
            self.time, files = number(file, "Header", "Time"), _counts(file, "NumFilesPerSnapshot")
            self.files, self.stated, self._box = files.get(0, 1), stated_in(file), box_of(file)
            self._is_cosmological = is_cosmological(file)

    def check(self, kind: int) -> None:
        with _opened(self.path) as file:
            for name in ("POS", "VEL", *["MASS"] * self.lists_masses(kind)):
                self._require_data(self._usable(file, name, kind))
        if self._claimed and (claimed := self._claimed.get(kind, 0)) != self.counts[kind]:
            log.warning(
                "The header of %s claims %d particles of type %d. All %d that it holds are used.",
                *(self.path, claimed, kind, self.counts[kind]),
            )
        if self._is_cosmological:
            log.warning(
                "%s is from a cosmological run, but its coordinates are taken to be physical, and "
                "its expansion factor to be the time. Run with no cosmology.",
                self.path,
            )

    def _usable(self, file: h5py.File, name: str, kind: int) -> h5py.Dataset:
        count, dataset = self.counts[kind], _dataset(file, name, kind)
        if dataset is None:
            raise InputError(
                f"{self.path} has no PartType{kind}/{_DATASETS[name][0]}. To leave out that type, "
                "name the others with --type."
            )
        shapes = [(count, 3)] if name in ("POS", "VEL") else [(count,), (count, 1)]
        if dataset.shape not in shapes or dataset.dtype.kind not in "fiu":
            raise InputError(
                f"{self.path} has {count} particles of type {kind}, but {dataset.name} holds "
                f"{dataset.dtype} in the shape {dataset.shape}, not numbers in {shapes[0]}."
            )
        return dataset

    def _require_data(self, dataset: h5py.Dataset) -> None:
        """HDF5 gives zeros for what was never written, and for a missing source."""
        if dataset.is_virtual:
            for name in {source.file_name for source in dataset.virtual_sources()} - {"."}:
                if not (self.path.parent / name).is_file():
                    raise InputError(f"{name} is missing, and {self.path} is made of it.")
        elif dataset.ndim == 2 and dataset.shape[1] == 3 and not _is_written(dataset):
            raise InputError(
                f"{self.path} is unfinished: part of {dataset.name} was never written."
            )

    def lists_masses(self, kind: int) -> bool:
        with _opened(self.path) as file:
            return _dataset(file, "MASS", kind) is not None

    def read(self, name: str, kind: int, start: int, stop: int) -> Array:
        with _opened(self.path) as file:
            # PKDGRAV3 stores only the first of IDs that are consecutive.
            if name == "ID" and (first := number(file, f"PartType{kind}", "iOrder")) is not None:
                return int(first) + np.arange(start, stop)
            dataset = self._usable(file, name, kind)
            values = dataset[start:stop]
            if name == "POS" and dataset.name.endswith("/IntCoordinates"):
                return in_box(self.path, values, self._box)
        return values if name in ("POS", "VEL") else values.ravel()


def _is_written(dataset: h5py.Dataset) -> bool:
    if dataset.chunks is None:
        return bool(dataset.external or dataset.id.get_storage_size())
    needed = math.prod(-(-a // b) for a, b in zip(dataset.shape, dataset.chunks, strict=True))
    return bool(dataset.id.get_num_chunks() >= needed)

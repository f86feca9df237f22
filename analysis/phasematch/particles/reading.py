"""N-body and shell snapshots, read a chunk at a time."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol, get_args

import h5py
import numpy as np

from vlasphere import InputError
from vlasphere.compute import Array
from vlasphere.formats import open_unlocked, reading
from vlasphere.support import one_of

from .gadget_binary import BinaryPart
from .gadget_hdf5 import Hdf5Part

CHUNK = 2**18
Reader = Literal["builtin", "pygadgetreader"]
Part = BinaryPart | Hdf5Part


class Chunk(NamedTuple):
    positions: Array
    velocities: Array
    masses: Array


class Particles(Protocol):
    name: str
    n: int
    time: float | None
    # Shells have no direction: they are laid along the x axis, about a centre that is exact.
    is_spherical: bool

    def chunks(self) -> Iterator[Chunk]: ...

    def read_ids(self) -> Array:
        """In the order of the chunks."""


@dataclass
class ParticleArrays:
    """Particles in memory, from any code. Without `masses`, they share a mass of 1.

    Without `ids`, they are numbered from 1 in their order.
    """

    positions: Array
    velocities: Array
    masses: Array | None = None
    time: float | None = None
    ids: Array | None = None

    def __post_init__(self) -> None:
        self.name, self.n, self.is_spherical = "The particle array", len(self.positions), False
        shapes = np.shape(self.positions), np.shape(self.velocities)
        if (
            not self.n
            or set(shapes) != {(self.n, 3)}
            or any(
                each is not None and np.shape(each) != (self.n,) for each in (self.masses, self.ids)
            )
        ):
            raise InputError(
                f"Positions and velocities must be (N, 3), and masses and ids (N,), not {shapes}."
            )

    def read_ids(self) -> Array:
        return np.arange(1, self.n + 1) if self.ids is None else np.asarray(self.ids)

    def chunks(self) -> Iterator[Chunk]:
        masses = np.broadcast_to(1 / self.n if self.masses is None else self.masses, self.n)
        for start in range(0, self.n, CHUNK):
            fields = (self.positions, self.velocities, masses)
            yield _checked(self.name, *(field[start : start + CHUNK] for field in fields))


class GadgetSnapshot:
    is_spherical = False

    def __init__(self, parts: list[Part], types: Iterable[int] | None) -> None:
        self.name, self.parts = str(parts[0].path), parts
        self.time: float | None = parts[0].time
        counts = np.sum([part.counts for part in parts], axis=0)
        present = np.flatnonzero(counts).tolist()
        self.types = present if types is None else sorted(set(types))
        if not self.types or not set(self.types) <= set(present):
            asked = "" if types is None else f" of type {sorted(set(self.types) - set(present))}"
            raise InputError(f"{self.name} has no particles{asked}. Its types are {present}.")
        self.n = int(counts[self.types].sum())

    def chunks(self) -> Iterator[Chunk]:
        """By type and then by file, so that the order does not depend on the number of files."""
        for kind in self.types:
            for part in self.parts:
                for start in range(0, part.counts[kind], CHUNK):
                    span = kind, start, int(min(start + CHUNK, part.counts[kind]))
                    x, u = part.read("POS", *span), part.read("VEL", *span)
                    mass = part.masses[kind]
                    masses = np.full(len(x), mass) if mass else part.read("MASS", *span)
                    yield _checked(str(part.path), x, u, masses)

    def read_ids(self) -> Array:
        spans = ((part, kind, int(part.counts[kind])) for kind in self.types for part in self.parts)
        return np.concatenate([part.read("ID", kind, 0, n) for part, kind, n in spans if n])


class ShellSnapshot:
    is_spherical = True

    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path
        with reading(path, "shell snapshot") as file:
            self.n = len(file["r"])
            self.time: float | None = float(file.attrs["time"])

    def chunks(self) -> Iterator[Chunk]:
        with reading(self._path, "shell snapshot") as file:
            for start in range(0, self.n, CHUNK):
                r, v, j = (file[name][start : start + CHUNK].astype(float) for name in "rvj")
                zero = np.zeros_like(r)
                x, u = np.stack([r, zero, zero], axis=1), np.stack([v, j / r, zero], axis=1)
                yield _checked(self.name, x, u, zero + 1 / self.n)

    def read_ids(self) -> Array:
        return np.arange(1, self.n + 1)


def _checked(name: str, *fields: Any) -> Chunk:
    with np.errstate(invalid="ignore"):
        chunk = Chunk(*(np.ascontiguousarray(field, dtype=float) for field in fields))
    for label, values in chunk._asdict().items():
        if not np.abs(values).max() < 1e30:
            raise InputError(f"{name} has {label} that are NaN, infinite or beyond 1e30.")
    if chunk.masses.min() <= 0:
        raise InputError(f"{name} has masses that are zero or negative.")
    return chunk


def read_particles(
    path: str | os.PathLike[str], *, types: Iterable[int] | None = None, reader: Reader = "builtin"
) -> Particles:
    """Open a Gadget snapshot, named by its stem or by any of its files, or a shell snapshot.

    types: the Gadget particle types to use; all by default.
    """
    first = _first_file(Path(path))
    if h5py.is_hdf5(first) and _is_ours(first):
        return ShellSnapshot(first)
    snapshot = GadgetSnapshot(gadget_parts(first), types)
    if one_of("reader", reader, get_args(Reader)) == "pygadgetreader":
        return _through_pygadgetreader(snapshot)
    return snapshot


def as_particles(particles: Particles | str | os.PathLike[str]) -> Particles:
    return read_particles(particles) if isinstance(particles, str | os.PathLike) else particles


def _is_ours(path: Path) -> bool:
    try:
        with open_unlocked(path) as file:
            return "format_version" in file.attrs
    except OSError:
        return False


def _first_file(path: Path) -> Path:
    for ending in ("", ".0", ".hdf5", ".0.hdf5", ".h5", ".0.h5"):
        if (candidate := Path(f"{path}{ending}")).is_file():
            return candidate
    raise InputError(f"{path} is not a file, nor the stem of a snapshot such as {path.name}.0.")


def _stem_and_suffix(path: Path) -> tuple[str, str]:
    match = re.fullmatch(r"(.*)\.\d+(\.hdf5|\.h5)?", str(path), re.DOTALL)
    if not match:
        raise InputError(
            f"{path} is one of several files, so its name must end in .0, .1 and so on."
        )
    return match[1], match[2] or ""


def gadget_parts(named: Path) -> list[Part]:
    """All files of a snapshot, checked against each other."""
    kind = Hdf5Part if h5py.is_hdf5(named) else BinaryPart
    first: Part = kind(named)
    if first.files <= 1:
        return [first]
    stem, suffix = _stem_and_suffix(named)
    parts: list[Part] = []
    for number in range(first.files):
        if not (path := Path(f"{stem}.{number}{suffix}")).is_file():
            raise InputError(
                f"{path} is missing: {named.name} says that there are {first.files} files."
            )
        parts.append(kind(path))
        if parts[-1].time != first.time:
            raise InputError(
                f"{path} is at t = {parts[-1].time:g}, and {named.name} at {first.time:g}."
            )
    found = np.sum([part.counts for part in parts], axis=0)
    # Headers keep the low 32 bits of the totals.
    if np.any((found - first.totals) % 2**32):
        raise InputError(
            f"{named} claims {first.totals.sum()} particles, and its files hold {found.sum()}."
        )
    return parts


def _through_pygadgetreader(snapshot: GadgetSnapshot) -> ParticleArrays:
    """That library reads a whole snapshot at once, so memory grows with N."""
    try:
        from pygadgetreader import readsnap
    except ImportError as error:
        raise InputError(
            "pygadgetreader is not installed. Install it from its GitHub repository, "
            "jveitchmichaelis/pygadgetreader, or use the builtin reader."
        ) from error
    first = snapshot.parts[0]
    single = str(first.path).removesuffix(".hdf5")
    stem = _stem_and_suffix(first.path)[0] if first.files > 1 else single

    def read(block: str, kind: int) -> Array:
        # Its search for an absent mass block fails in format 2.
        if block == "mass" and first.masses[kind]:
            return np.full(sum(part.counts[kind] for part in snapshot.parts), first.masses[kind])
        return readsnap(stem, block, kind, suppress=1)

    try:
        positions, velocities, masses = (
            np.concatenate([read(block, kind) for kind in snapshot.types])
            for block in ("pos", "vel", "mass")
        )
    except (Exception, SystemExit) as error:
        raise InputError(
            f"pygadgetreader cannot read {snapshot.name} ({error!r}). Use the builtin reader."
        ) from error
    if len(positions) != snapshot.n:
        raise InputError(f"pygadgetreader misread {snapshot.name}. Use the builtin reader.")
    arrays = ParticleArrays(positions, velocities, masses, snapshot.time, snapshot.read_ids())
    arrays.name = snapshot.name
    return arrays


def same_time(a: float, b: float) -> bool:
    """Gadget rounds its times, and VlaSolve's file names have four decimals."""
    return abs(a - b) <= 6e-5 + 1e-7 * abs(a)

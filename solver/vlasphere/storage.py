"""The HDF5 layout that snapshots and checkpoints share. See docs/formats.md."""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from ._version import __version__
from .errors import InputError, RunError
from .files import atomic
from .hdf5 import open_unlocked
from .jit import Array
from .mesh import Mesh

FORMAT_VERSION = 1
_CHUNK_ROWS = 64


class PackedSlice(NamedTuple):
    """The compressed chunks of slice k by their first row. Empty chunks are left out."""

    k: int
    chunks: dict[int, bytes]
    delayed: Array | None = None


def pack(k: int, f: Array, dtype: str) -> PackedSlice:
    """HDF5's shuffle and deflate filters, applied here so that all threads and ranks share them."""
    chunks, rows = {}, min(_CHUNK_ROWS, len(f))
    for start in range(0, len(f), rows):
        part = f[start : start + rows]
        if part.any():
            chunk = np.zeros((rows, f.shape[1]), dtype)
            chunk[: len(part)] = part
            shuffled = chunk.view(np.uint8).reshape(-1, chunk.itemsize).T.tobytes()
            # Only the runs of zeros and of equal exponents compress, so look for nothing else.
            compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
            chunks[start] = compressor.compress(shuffled) + compressor.flush()
    return PackedSlice(k, chunks)


@contextmanager
def creating(path: Path, content: str, attributes: dict[str, Any]) -> Iterator[h5py.File]:
    try:
        # Through a Python file, a full disk is an ordinary exception and HDF5 takes no lock.
        with atomic(path) as partial, partial.open("w+b") as stream, h5py.File(stream, "w") as file:
            file.attrs.update(
                content=content, format_version=FORMAT_VERSION, code_version=__version__
            )
            file.attrs.update(attributes)
            yield file
    except OSError as error:
        raise RunError(f"Could not write {path}: {error}. Earlier files are whole.") from error


def write_field(file: h5py.File, mesh: Mesh, dtype: str, slices: Iterable[PackedSlice]) -> None:
    file["j"], file["r"], file["v"] = mesh.j, mesh.r, mesh.v
    chunk = (1, min(_CHUNK_ROWS, mesh.n_r), mesh.n_v)
    f = file.create_dataset("f", mesh.shape, dtype, chunks=chunk, shuffle=True, compression="gzip")
    for packed in slices:
        for start, data in packed.chunks.items():
            f.id.write_direct_chunk((packed.k, start, 0), data)
        if packed.delayed is not None:
            file[f"delayed/{packed.k}"] = packed.delayed


@contextmanager
def reading(path: Path, content: str) -> Iterator[h5py.File]:
    if not path.is_file():
        raise InputError(f"{path} does not exist, or is not a file.")
    try:
        with open_unlocked(path) as file:
            version, found = file.attrs.get("format_version"), file.attrs.get("content")
            if version is not None and version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and vlasphere {__version__} reads up "
                    f"to {FORMAT_VERSION}. Upgrade vlasphere."
                )
            if version is None or found != content:
                kind = f"a {found}" if found else "another kind of HDF5 file"
                raise InputError(f"{path} is not a vlasphere {content}: it is {kind}.")
            yield file
    except (OSError, KeyError) as error:
        raise InputError(f"{path} is damaged, or is not a vlasphere {content}: {error}") from error


def attributes_of(file: h5py.File) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in file.attrs.items()}

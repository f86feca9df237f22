"""f in a file: compressed a slice at a time, with empty chunks left out."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

import h5py
import numpy as np

from ..compute import Array
from ..phase_space import Mesh

_CHUNK_ROWS = 64


class PackedSlice(NamedTuple):
    """The compressed chunks of slice k by their first row. Empty chunks are left out."""

    k: int
    chunks: dict[int, bytes]
    delayed: Array | None = None


def pack_slice(k: int, f: Array, dtype: str) -> PackedSlice:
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


def write_field(file: h5py.File, mesh: Mesh, dtype: str, slices: Iterable[PackedSlice]) -> None:
    file["j"], file["r"], file["v"] = mesh.j, mesh.r, mesh.v
    chunk = (1, min(_CHUNK_ROWS, mesh.n_r), mesh.n_v)
    f = file.create_dataset("f", mesh.shape, dtype, chunks=chunk, shuffle=True, compression="gzip")
    for packed in slices:
        for start, data in packed.chunks.items():
            f.id.write_direct_chunk((packed.k, start, 0), data)
        if packed.delayed is not None:
            file[f"delayed/{packed.k}"] = packed.delayed

"""The snapshots of VlaSolve (T. Sousbie), in the NDfield format."""

import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..phase_space import Mesh
from ..support import InputError

_TAG = b"NDFIELD"
# As the files are: the manual leaves out the comment.
_HEADER = np.dtype(
    [
        ("tag_length", "i4"),
        ("tag", "S16"),
        ("markers", "i4", 2),
        ("comment", "S80"),
        ("dimensions", "i4"),
        ("shape", "i4", 20),
        ("is_particles", "i4"),
        ("data_type", "i4"),
        ("origin", "f8", 20),
        ("extent", "f8", 20),
        ("spare", "V160"),
        ("data_markers", "i4", 2),
    ]
)
_DATA_TYPES = {256: "f4", 512: "f8"}
# The scale and centring of each axis: logarithmic nodes, linear nodes, quadratic cells.
_PAPER_AXES = [b"1", b"1", b"0", b"1", b"2", b"0"]


class MidBinMesh(Mesh):
    """VlaSolve puts each slice at the arithmetic middle of its bin."""

    @cached_property
    def j(self) -> NDArray[np.float64]:
        return (self.j_edges[1:] + self.j_edges[:-1]) / 2


def is_ndfield(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4 + len(_TAG))[4:] == _TAG


def time_in_name(path: Path) -> float | None:
    match = re.fullmatch(r"snapshot_(\d+\.\d+)\.ND", path.name)
    return float(match[1]) if match else None


def read(path: Path) -> tuple[Mesh, Callable[[], NDArray[Any]]]:
    """The mesh, and a function that loads f."""
    size = path.stat().st_size
    if size < _HEADER.itemsize:
        raise InputError(f"{path} is truncated: it ends inside its NDfield header.")
    order: Any = "<" if np.fromfile(path, "<i4", 1)[0] == 16 else ">"
    header = np.fromfile(path, _HEADER.newbyteorder(order), 1)[0]
    if (
        header["dimensions"] != 3
        or header["is_particles"]
        or header["data_type"] not in _DATA_TYPES
    ):
        raise InputError(f"{path} is not an (r, v, j) mesh of one species with real values.")
    low, high = header["origin"][:3], header["origin"][:3] + header["extent"][:3]
    if header["comment"].split() != _PAPER_AXES or low[2] or not np.isclose(low[1], -high[1]):
        raise InputError(
            f"{path} is not on the paper's mesh: r must be logarithmic, v linear and symmetric, "
            "and j quadratic from 0. One rank's part of an MPI run cannot be read alone."
        )
    n_r, n_v, n_j = header["shape"][:3].tolist()
    mesh = MidBinMesh(n_r, n_v, n_j, v_max=high[1], r_min=low[0], r_max=high[0], j_max=high[2])
    dtype = np.dtype(order + _DATA_TYPES[header["data_type"]])
    if size < _HEADER.itemsize + mesh.cells * dtype.itemsize:
        raise InputError(f"{path} is truncated: {size} bytes cannot hold the mesh {mesh}.")

    def load() -> NDArray[Any]:
        f = np.empty(mesh.shape, np.float32)
        with path.open("rb") as stream:
            stream.seek(_HEADER.itemsize)
            for k in range(n_j):
                f[k] = np.fromfile(stream, dtype, n_r * n_v).reshape(n_v, n_r).T
        return f

    return mesh, load

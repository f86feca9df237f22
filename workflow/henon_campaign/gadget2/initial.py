"""Initial conditions in Gadget's format 1, written a chunk at a time."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

import numpy as np

from phasematch.particles import HEADER
from vlasphere.compute import Array
from vlasphere.support import atomic

# A block's length in bytes must fit a signed 32-bit integer.
PARTICLES_PER_FILE = 150_000_000
_HALO = 1
_BYTES = (12, 12, 4)  # position, velocity, ID


def file_count(n: int, per_file: int = PARTICLES_PER_FILE) -> int:
    return -(-n // per_file)


def write_particles(
    stem: Path, n: int, chunks: Iterator[tuple[Array, Array]], per_file: int = PARTICLES_PER_FILE
) -> None:
    files = file_count(n, per_file)
    ranges = list(pairwise(n * part // files for part in range(files + 1)))
    with ExitStack() as stack:
        streams = []
        for part, (first, stop) in enumerate(ranges):
            partial = stack.enter_context(atomic(stem if files == 1 else Path(f"{stem}.{part}")))
            stream = stack.enter_context(partial.open("wb"))
            streams.append((stream, _lay_out(stream, stop - first, n, files)))
        done = 0
        for positions, velocities in chunks:
            ids = np.arange(done + 1, done + len(positions) + 1, dtype=np.uint32)
            fields = positions.astype(np.float32), velocities.astype(np.float32), ids
            for (stream, offsets), (first, stop) in zip(streams, ranges, strict=True):
                start, end = max(first, done), min(stop, done + len(ids))
                for offset, size, field in zip(offsets, _BYTES, fields, strict=True):
                    if start < end:
                        stream.seek(offset + (start - first) * size)
                        stream.write(field[start - done : end - done].tobytes())
            done += len(ids)


def _lay_out(stream: BinaryIO, count: int, total: int, files: int) -> list[int]:
    """Write the header and the lengths around each block. Returns where the blocks start."""
    header = np.zeros((), HEADER)
    header["counts"][_HALO] = count
    header["totals"][_HALO] = total
    header["masses"][_HALO] = 1 / total
    header["files"] = files
    marker = np.uint32(HEADER.itemsize).tobytes()
    stream.write(marker + header.tobytes() + marker)
    offsets = []
    for size in _BYTES:
        marker = np.uint32(count * size).tobytes()
        stream.write(marker)
        offsets.append(stream.tell())
        stream.seek(count * size, 1)
        stream.write(marker)
    return offsets

"""What a measurement has finished so far: one file a time, until the product is whole."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phasematch.products import Image
from vlasphere import __version__
from vlasphere.support import atomic, time_label


class MeasuredTime(NamedTuple):
    # The rows of each table, and the images by run and kind.
    rows: dict[str, list[dict[str, Any]]]
    images: dict[tuple[str, str], Image]


class MeasuredTimes:
    def __init__(self, product: Path, identity: Any) -> None:
        """What was saved under another `identity` is never read."""
        self._folder = product / ".unfinished"
        digest = hashlib.sha256(json.dumps([__version__, identity]).encode())
        self._prefix = digest.hexdigest()[:16]

    def _path(self, time: float) -> Path:
        return self._folder / f"{self._prefix}_{time_label(time)}.npz"

    def has(self, time: float) -> bool:
        return self._path(time).exists()

    def save(self, time: float, measured: MeasuredTime) -> None:
        keys = [(*key, image.extent) for key, image in measured.images.items()]
        values = (image.values.astype(np.float32) for image in measured.images.values())
        with atomic(self._path(time)) as partial, partial.open("wb") as stream:
            np.savez(stream, *values, index=json.dumps([measured.rows, keys]))

    def load(self, time: float) -> MeasuredTime:
        with np.load(self._path(time)) as stored:
            rows, keys = json.loads(stored["index"].item())
            images = {
                (run, kind): Image(stored[f"arr_{number}"], tuple(extent))
                for number, (run, kind, extent) in enumerate(keys)
            }
        return MeasuredTime(rows, images)

    def discard(self) -> None:
        shutil.rmtree(self._folder)

"""Pictures of phase space, on the same pixels for the flow, the run and the shells."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from vlasphere import Flow
from vlasphere.compute import Array

from ..products import Image
from ..statistics import SLICE_INTERVAL

Pictures = dict[tuple[str, float], Image]
KINDS = "slice", "summed"
_MOST_SHOWN = 4
_SHELLS, _SHELLS_TO_SLICE = 2**17, 2**20
_FEWEST_PIXELS, _MOST_PIXELS = 32, 128
# The mass that may lie beyond each edge, and the room that is left there.
_CROPPED, _MARGIN = 1e-3, 0.05


def _is_in_slice(j: Array) -> Array:
    return (SLICE_INTERVAL[0] <= j) & (j < SLICE_INTERVAL[1])


def _carried(flow: Flow, shells: Array, times: Sequence[float]) -> Iterator[Array]:
    (r, v, j, masses), before = shells, 0.0
    for time in times:
        r, v = flow.carry(r, v, j, before, before := time)
        yield np.array([r, v, j, masses])


class Views:
    def __init__(self, flow: Flow, times: Sequence[float], n: int) -> None:
        places = np.linspace(0, len(times) - 1, _MOST_SHOWN + 1)[len(times) > _MOST_SHOWN :]
        self.times = sorted({times[math.ceil(place)] for place in places})
        many = flow.initial_shells(_SHELLS_TO_SLICE)
        starts = many[:, _is_in_slice(many[2])], flow.initial_shells(_SHELLS)
        self._edges: dict[str, list[Array]] = {}
        self.of_flow: Pictures = {}
        for kind, start in zip(KINDS, starts, strict=True):
            if start[3].any():
                states = list(_carried(flow, start, self.times))
                self._edges[kind] = _edges(np.hstack(states), n * start[3].sum())
                for time, state in zip(self.times, states, strict=True):
                    self.of_flow[kind, time] = self._image(kind, state[:3], state[3])

    def of(self, time: float, coordinates: Array, weights: Array) -> Pictures:
        kinds = self._edges if time in self.times else ()
        return {(kind, time): self._image(kind, coordinates, weights) for kind in kinds}

    def _image(self, kind: str, coordinates: Array, weights: Array) -> Image:
        (r, v, j), (x, y), (low, high) = coordinates, self._edges[kind], SLICE_INTERVAL
        j_volume = 4 * np.pi * (np.pi * (high**2 - low**2) if kind == "slice" else 1)
        weights = weights * _is_in_slice(j) if kind == "slice" else weights
        mass = np.histogram2d(np.log10(r), v, (x, y), weights=weights)[0]
        areas = np.outer(np.diff(10**x), np.diff(y))
        return Image(mass / (j_volume * areas), (x[0], x[-1], y[0], y[-1]))


def _edges(shells: Array, expected: float) -> list[Array]:
    """In log10 r and in v, with fewer pixels the fewer particles are expected."""
    (least, most), (_, fastest) = (
        np.quantile(each, [_CROPPED, 1 - _CROPPED], weights=shells[3], method="inverted_cdf")
        for each in (np.log10(shells[0]), np.abs(shells[1]))
    )
    pixels = int(np.clip(math.sqrt(expected), _FEWEST_PIXELS, _MOST_PIXELS))
    shares = np.linspace(-_MARGIN, 1 + _MARGIN, pixels + 1)
    return [least + shares * (most - least), (2 * shares - 1) * fastest]

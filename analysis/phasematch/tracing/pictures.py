"""Slices and projections of a flow, averaged within each pixel.

A pixel's mean comes either from points in it that are traced back, or from shells that are carried
forward into it. The first suits a slice or a close view, and the second a window that is mostly
empty. A trial of each shows which is less noisy.
"""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vlasphere import Flow, InputError
from vlasphere.compute import Array
from vlasphere.flow import as_flow
from vlasphere.models import Bounds
from vlasphere.runs import Progress
from vlasphere.support import one_of, whole

from ..products import Image
from ..statistics import SLICE_INTERVAL
from .grain import without_grain

# Is told the share of the work that is done.
Report = Callable[[float], None]
Span = float | tuple[float, float] | None
_TRIAL, _SHELLS_AT_ONCE, _POINTS_AT_ONCE = 2**12, 2**18, 2**19
# Forward, a narrow range of j is picked out of whole lattices.
_LEAST_KEPT = 0.01
_IMAGE_SAMPLES, _QUIET_SECONDS = 4, 2
# Multiples of these fill the unit cube evenly: the powers of the root of x^4 = x + 1.
_STRIDES = 1.2207440846057595 ** -np.arange(1.0, 4.0)[:, None]


class Picture(NamedTuple):
    """An image of f. It is returned by `picture`.

    Attributes
    ----------
    values : ndarray
        f in each pixel, with the axes (x, y).
    x, y : ndarray
        The edges of the pixels, in the model's units.
    axes : str
        Which two of r, v and j they are.
    depth : (float, float)
        The range of the third coordinate.
    summed : bool
        Whether values are integrals over that range, and not means.
    time : float
        In the model's units.
    caution : str or None
        A warning, if the time is past the flow's horizon.
    """

    values: Array
    x: Array
    y: Array
    axes: str
    depth: tuple[float, float]
    summed: bool
    time: float
    caution: str | None


@dataclass(frozen=True)
class _Axis:
    name: str
    low: float
    high: float
    pixels: int
    is_log: bool

    def at(self, share: Array) -> Array:
        if self.is_log:
            return self.low * (self.high / self.low) ** share
        return self.low + share * (self.high - self.low)

    def weight(self, x: Array) -> Array:
        """The volume of phase space in a unit of `share`, up to a constant."""
        return x if self.is_log or (self.name == "j" and self.high > 0) else np.ones_like(x)

    @property
    def edges(self) -> Array:
        return self.at(np.linspace(0, 1, self.pixels + 1))

    @property
    def widths(self) -> Array:
        """Of the pixels, in dr, dv or 2 pi j dj."""
        return np.diff(np.pi * self.edges**2 if self.name == "j" else self.edges)


def picture(
    flow: Flow | str | os.PathLike[str],
    t: float,
    *,
    axes: str = "rv",
    r: Span = None,
    v: Span = None,
    j: Span = None,
    summed: bool = False,
    pixels: int | tuple[int, int] = 256,
    samples: int = 16,
    log_r: bool = True,
    progress: bool = True,
) -> Picture:
    """Compute an image of f, averaged within each pixel.

    Parameters
    ----------
    flow : Flow, str or path
        The Vlasov solution: a `Flow`, its file or folder, or "warm" or "cold".
    t : float
        From 0 to the flow's end.
    axes : {"rv", "rj", "vj"}
        The plane of the image.
    r, v, j : float or (float, float), optional
        The range of each coordinate, by default the model's `bounds`. One number for the third
        coordinate gives a slice.
    summed : bool
        Integrate over the third coordinate, by dr, dv or 2 pi j dj. By default f is averaged.
    pixels : int or (int, int)
        Across and up.
    samples : int
        Orbits traced for each pixel, from 1 to 2^20. More give less noise.
    log_r : bool
        Make the pixels even in ln r.
    progress : bool
        Show the time left.

    Returns
    -------
    Picture
        The `values`, and the edges `x` and `y` of the pixels.
    """
    flow, axes = as_flow(flow), one_of("axes", axes, ("rv", "rj", "vj"))
    t, r, v, j = flow.problem.units.each_plain(t=t, r=r, v=v, j=j).values()
    window = _window(flow._window, (r, v, j), axes, pixels, log_r)
    (hidden,) = (axis for axis in window if axis.name not in axes)
    samples = whole("samples", samples, 1, 2**20)
    if summed and hidden.low == hidden.high:
        raise InputError(f"{hidden.name} = {hidden.low:g} must be a range, to sum over it.")
    with Progress(0, 1, progress, subject="Picture", delay=_QUIET_SECONDS) as bar:
        means, _ = _means(flow, [t], window, samples, bar.reach)[t]
    values = means.squeeze(window.index(hidden)) * (hidden.widths if summed else 1)
    x, y = (axis.edges for axis in window if axis.name in axes)
    return Picture(values, x, y, axes, (hidden.low, hidden.high), summed, t, flow.caution(t))


def flow_images(
    flow: Flow, times: Sequence[float], bounds: Bounds, pixels: int
) -> dict[float, dict[str, Image]]:
    """The slice and the sum over j at each time, as they are made of a mesh with those bounds.

    Where few orbits reach a pixel, it is averaged with its neighbours.
    """
    extent = math.log10(bounds.r_min), math.log10(bounds.r_max), -bounds.v_max, bounds.v_max
    images: dict[float, dict[str, Image]] = {t: {} for t in times}
    for kind, span in (("slice", SLICE_INTERVAL), ("summed", (0, flow.parameters["j_max"]))):
        *_, j = window = _window(bounds, (None, None, span), "rv", pixels, True)
        for t, both in _means(flow, times, window, _IMAGE_SAMPLES).items():
            means = without_grain(*both[..., 0])
            images[t][kind] = Image(means * (j.widths if kind == "summed" else 1), extent)
    return images


def _means(
    flow: Flow,
    times: Sequence[float],
    window: list[_Axis],
    samples: int,
    report: Report = lambda _: None,
) -> dict[float, Array]:
    """By time, the mean of f in each pixel, and its variance if the orbits were random."""
    ahead = sorted(t for t in times if _forward_is_quieter(flow, t, window))
    carried = _forward(flow, ahead, window, samples, report) if ahead else {}
    behind = (t for t in times if t not in ahead)
    return carried | {t: _backward(flow, t, window, samples, report) for t in behind}


def _window(
    bounds: Bounds, spans: Sequence[Span], axes: str, pixels: int | tuple[int, int], log_r: bool
) -> list[_Axis]:
    """Along r, v and j. A span that is None is that of the bounds."""
    counts = dict(zip(axes, np.broadcast_to(pixels, 2), strict=True))
    usual = (bounds.r_min, bounds.r_max), (-bounds.v_max, bounds.v_max), (0, bounds.j_max)
    return [
        _axis(name, default if span is None else span, counts.get(name), log_r)
        for name, span, default in zip("rvj", spans, usual, strict=True)
    ]


def _axis(name: str, span: Span, pixels: float | None, log_r: bool) -> _Axis:
    low, high = np.broadcast_to(np.array(span, float), 2).tolist()
    is_log = name == "r" and log_r
    least = 1e-30 if is_log else -1e30 if name == "v" else 0
    if not (least <= low <= high <= 1e30 and (low < high or pixels is None)):
        form = "one value or a rising range" if pixels is None else "a rising range"
        raise InputError(f"{name} = {span} must be {form}, between {least:g} and 1e30.")
    return _Axis(
        name, low, high, 1 if pixels is None else whole("pixels", pixels, 1, 2**14), is_log
    )


def _traced_back(flow: Flow, t: float, window: list[_Axis], shares: Array) -> tuple[Array, Array]:
    """f and the volume that each point stands for."""
    points = [axis.at(share) for axis, share in zip(window, shares, strict=True)]
    volumes = math.prod(axis.weight(x) for axis, x in zip(window, points, strict=True))
    return flow.f(points[0], points[1], points[2], t), np.asarray(volumes)


def _backward(flow: Flow, t: float, window: list[_Axis], samples: int, report: Report) -> Array:
    shape = [axis.pixels for axis in window]
    means, random = np.empty((2, math.prod(shape))), np.random.default_rng(0)
    pattern, size = _STRIDES * np.arange(samples), max(_POINTS_AT_ONCE // samples, 1)
    count = math.prod(shape)
    for start in range(0, count, size):
        corners = np.array(np.unravel_index(np.arange(start, min(start + size, count)), shape))
        # Each pixel shifts the pattern at random, which turns moire into noise.
        inside = (pattern[:, None] + random.random(corners.shape)[..., None]) % 1
        shares = (corners[..., None] + inside) / np.reshape(shape, (3, 1, 1))
        f, volumes = _traced_back(flow, t, window, shares)
        mean = (f * volumes).sum(axis=1) / volumes.sum(axis=1)
        means[:, start : start + size] = mean, f.var(axis=1) / max(samples - 1, 1)
        report((start + size) / count)
    return means.reshape(2, *shape)


def _within(j: _Axis, shells: Array) -> Array:
    return shells[:, (j.low <= shells[2]) & (shells[2] < j.high)]


def _lattices(flow: Flow, j: _Axis, count: int) -> Iterator[Array]:
    """Those in the range of j, from as many shifts of a lattice as give `count`."""
    size, seed = min(1 << (count - 1).bit_length(), _SHELLS_AT_ONCE), 0
    while count > 0:
        yield (shells := _within(j, flow.initial_shells(size, seed)))
        count, seed = count - shells.shape[1], seed + 1


def _forward(
    flow: Flow, times: Sequence[float], window: list[_Axis], samples: int, report: Report
) -> dict[float, Array]:
    """The same shells go on from each time to the next."""
    edges, mass, lattices = [axis.edges for axis in window], dict.fromkeys(times, np.zeros(1)), 0
    count, done = samples * math.prod(axis.pixels for axis in window), 0
    for r, v, j, masses in _lattices(flow, window[2], count):
        for start, t in pairwise([0, *times]):
            r, v = flow.carry(r, v, j, start, t)
            sums = [np.histogramdd((r, v, j), edges, weights=masses**k)[0] for k in (1, 2)]
            mass[t] = mass[t] + sums
        lattices, done = lattices + 1, done + len(masses)
        report(done / count)
    volumes = 4 * np.pi * lattices * math.prod(np.ix_(*(axis.widths for axis in window)))
    return {t: mass[t] / [volumes, volumes**2] for t in times}


def _forward_is_quieter(flow: Flow, t: float, window: list[_Axis]) -> bool:
    if any(axis.low == axis.high for axis in window):
        return False  # No orbit lands in a slice.
    r, v, j, masses = _within(window[2], flow.initial_shells(_TRIAL))
    if len(masses) < _LEAST_KEPT * _TRIAL:
        return False
    for axis, x in zip(window, flow.carry(r, v, j, 0, t), strict=False):
        masses = masses * ((axis.low <= x) & (x < axis.high))
    f, volumes = _traced_back(flow, t, window, _STRIDES * np.arange(1, _TRIAL) % 1)
    return _useful_share(masses) > _useful_share(f * volumes)


def _useful_share(weights: Array) -> float:
    """The effective number of points over their number."""
    return float(weights.mean() ** 2 / np.mean(weights**2)) if weights.any() else 0.0

"""A model as a table of numbers, which can be stored and shared where its code cannot."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..compute import Array
from ..models import Bounds, Model
from .quadrature import SMALLEST_RADIUS, Quadrature, cell_middles

_FIRST_SHAPE, _MOST_CELLS, _GOOD_ENOUGH = (32, 16, 8), 2**20, 1e-5
_PROBES, _SPEED_NODES, _MARGIN = 2**14, 2**12, 10
# An edge of f is sought among so many points, and then narrowed down.
_SCAN, _HALVINGS = 32, 16
# The table holds this root of f, which varies far less than f does in a cusp or a tail.
_ROOT = 4


class Outline(NamedTuple):
    """What a table keeps of its model beside f, as plain numbers and text."""

    description: dict[str, Any]
    bounds: Bounds
    max_radius: float
    # The nodes are densest at the half-mass radius, and end at the last radius.
    half_mass_radius: float
    last_radius: float

    def stretched(self, r: Any) -> Array:
        return np.arcsinh(np.log(r / self.half_mass_radius) / 2)

    def radii(self, shares: Array) -> Array:
        low, high = self.stretched(np.array([SMALLEST_RADIUS, self.last_radius]))
        return self.half_mass_radius * np.exp(2 * np.sinh(low + shares * (high - low)))

    def shares(self, r: Any) -> Array:
        low, high = self.stretched(np.array([SMALLEST_RADIUS, self.last_radius]))
        return (self.stretched(r) - low) / (high - low)


class Table(Model, selectable=False):
    """A cubic spline through f, which stands in for a user's model.

    Its axes are the radius, the root of the speed over the largest, and the velocity's angle to
    the radius. `speeds` holds the largest radial and tangential speed at each radius.
    """

    def __init__(self, outline: Outline, speeds: Array, roots: Array) -> None:
        self.outline, self.speeds, self.roots, self._is_ours = outline, speeds, roots, False
        # As on the model itself, where a default may follow from one.
        vars(self).update({k: v for k, v in outline.description.items() if not hasattr(self, k)})
        padded = np.pad(roots.astype(float), _MARGIN, "reflect", reflect_type="odd")
        self._spline = scipy.ndimage.spline_filter(padded, 3)

    def __repr__(self) -> str:
        return f"a table of {self.outline.description['model']}"

    def describe(self) -> dict[str, Any]:
        return dict(self.outline.description)

    @property
    def bounds(self) -> Bounds:
        return self.outline.bounds

    @property
    def max_radius(self) -> float:
        return self.outline.max_radius

    def max_speed(self, r: Any) -> Any:
        return _largest(self.speeds, self.outline.shares(r))[0]

    def _tangential_share(self, r: Any) -> Any:
        radial, tangential = _largest(self.speeds, self.outline.shares(r))
        return tangential / radial

    def f(self, r: Any, v: Any, j: Any) -> Any:
        radial, tangential = _largest(self.speeds, x := self.outline.shares(r))
        x, along, across = np.broadcast_arrays(x, v / radial, j / r / tangential)
        speed = np.hypot(along, across)
        inside, f = (speed <= 1) & (x >= 0) & (x <= 1), np.zeros(x.shape)
        shares = x[inside], np.sqrt(speed[inside]), np.arctan2(across, along)[inside] / np.pi
        nodes = [each * n + _MARGIN - 0.5 for each, n in zip(shares, self.roots.shape, strict=True)]
        roots = scipy.ndimage.map_coordinates(self._spline, nodes, order=3, prefilter=False)
        f[inside] = np.maximum(roots, 0) ** _ROOT
        return f


def _largest(speeds: Array, shares: Array) -> list[Array]:
    return [np.interp(shares, cell_middles(len(row)), row) for row in speeds]


def mean_error(stand_in: Model, model: Model, shells: Array) -> float:
    """The relative error of f, averaged over the mass of the shells (r, v, j, mass)."""
    *points, masses = shells[:, shells[3] > 0]
    ours, theirs = stand_in.f(*points), model.f(*points)
    errors = np.abs(ours - theirs) / (np.maximum(ours, theirs) + 1e-300)
    return float(np.average(errors, weights=masses))


def _reach(has_mass: Callable[[Array], Array], cases: int) -> Array:
    """For each case, the largest share between 0 and 1 that has mass, or 1 if none is found."""
    scan = np.array([has_mass(np.full(cases, share)) for share in cell_middles(_SCAN)])
    low = cell_middles(_SCAN)[_SCAN - 1 - np.argmax(scan[::-1], axis=0)]
    high = np.minimum(low + 1 / _SCAN, 1)
    for _ in range(_HALVINGS):
        is_inside = has_mass(middle := (low + high) / 2)
        low, high = np.where(is_inside, middle, low), np.where(is_inside, high, middle)
    return np.where(scan.any(axis=0), high, 1)


def _extent(model: Model, outline: Outline) -> tuple[Outline, Array]:
    """The table ends where f does, for a sharp edge between two nodes would be blurred."""
    angles = np.pi * cell_middles(_FIRST_SHAPE[2])[:, None]

    def largest_speeds(r: Array) -> Array:
        radial = np.broadcast_to(np.maximum(model.max_speed(r), 1e-30), r.shape)
        return np.array([radial, radial * model._tangential_share(r)])

    def has_mass(r: Array, share: Array) -> Array:
        radial, tangential = share * largest_speeds(r)
        return (model.f(r, radial * np.cos(angles), tangential * np.sin(angles) * r) > 0).any(0)

    def has_any(share: Array) -> Array:
        r = outline.radii(share).repeat(_SCAN)
        return np.array([has_mass(r, cell_middles(_SCAN) ** 2).any()])

    fitted = outline._replace(last_radius=float(outline.radii(_reach(has_any, 1))[0]))
    r = fitted.radii(cell_middles(_SPEED_NODES))
    return fitted, largest_speeds(r) * _reach(partial(has_mass, r), len(r))


def tabulated(model: Model, j_max: float, r_max: float) -> Table:
    """The axis that changes f most is refined, until the table is good enough or too large."""
    shells = Quadrature(model, j_max, r_max).shells(_PROBES)
    size = float(np.quantile(shells[0], 0.5, weights=shells[3], method="inverted_cdf"))
    edge = float(model.max_radius)
    outline = Outline(model.describe(), model.bounds, edge, size, min(r_max, edge))
    outline, speeds = _extent(model, outline)

    def table_of(shape: tuple[int, ...]) -> Table:
        x, root_of_speed, turn = np.ix_(*map(cell_middles, shape))
        (radial, tangential), r = _largest(speeds, x), outline.radii(x)
        v = root_of_speed**2 * radial * np.cos(np.pi * turn)
        f = model.f(r, v, root_of_speed**2 * tangential * np.sin(np.pi * turn) * r)
        roots = np.broadcast_to(np.maximum(f, 0) ** (1 / _ROOT), shape).astype(np.float32)
        return Table(outline, speeds, roots)

    table = table_of(_FIRST_SHAPE)
    while table.roots.size < _MOST_CELLS and mean_error(table, model, shells) > _GOOD_ENOUGH:
        finer = [table_of(tuple(table.roots.shape * each)) for each in 1 + np.eye(3, dtype=int)]
        table = finer[np.argmax([mean_error(table, each, shells) for each in finer])]
    return table

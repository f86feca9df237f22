"""A finished flow: f, gravity and orbits at any time, and its file."""

import os
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from ..compute import Array, Team
from ..formats import attributes_of, creating, open_unlocked, reading
from ..models import MOST_POINTS, Model, species_of
from ..support import InputError, log, whole
from .accuracy import HORIZON_ERROR, Result, horizon_of, integrals
from .history import History
from .initial import NamedModel, StandIn, read_initial_f, write_initial_f
from .quadrature import Quadrature

FLOW, CONTENT = "flow.h5", "flow"
NAMES = ("warm", "cold")
_POINTS_AT_ONCE = 2**20


class Flow:
    """A solution of the Vlasov equation from t = 0 to t_end, from `read_flow` or `run_flow`.

    Coordinates and times are arrays that broadcast together, with G = M = 1. Past `horizon`, the
    estimated error of f is above 5%.
    """

    def __init__(
        self,
        model: Model,
        parameters: dict[str, Any],
        result: Result,
        errors: Array,
        threads: int | None = None,
    ) -> None:
        self.model, self.parameters = model, parameters
        self.t_end, self.horizon = float(errors[0, -1]), horizon_of(errors)
        self._history, self._held_mass, self._errors = *result, errors
        self._team, self._has_warned = Team(threads), False
        self._profile = lru_cache(32)(self._history.profile)

    def __repr__(self) -> str:
        return f"<Flow of {self.model} to t = {self.t_end:g}, horizon {self.horizon:.3g}>"

    @cached_property
    def _quadrature(self) -> Quadrature:
        return Quadrature(self.model, self.parameters["j_max"], self.parameters["r_max"])

    def f(
        self, r: ArrayLike, v: ArrayLike, j: ArrayLike, t: ArrayLike, component: str | None = None
    ) -> Array:
        """Mass per unit of d^3x d^3u: the initial f at the foot of each orbit.

        With the name of a mixture's `component`, it is the mass of that one alone.
        """
        if component is not None and component not in (names := species_of(self.model)):
            known = ", ".join(names) or "none"
            raise InputError(f"The flow's model has no component {component}. It has: {known}.")
        r, v = self.carry(r, v, j, t, 0)
        r, v, j = np.broadcast_arrays(r, v, j)
        return self._quadrature.f(r, v, j, component) / self._held_mass

    def carry(
        self, r: ArrayLike, v: ArrayLike, j: ArrayLike, start: ArrayLike, end: float
    ) -> tuple[Array, Array]:
        """(r, v) at the time `end`, which may be the earlier, of orbits given at `start`."""
        starts, end = self._times(start), float(self._times(end))
        self._warn_past_horizon(starts.max(initial=end))
        *columns, starts = np.broadcast_arrays(*_checked(r, v, j), starts)
        points, times = np.reshape(columns, (3, -1)), starts.ravel()
        order = np.argsort(times, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(times[order])) + 1):
            for first in range(0, len(group), _POINTS_AT_ONCE):
                some = group[first : first + _POINTS_AT_ONCE]
                time = float(times[some[0]])
                points[:, some] = self._history.carry(points[:, some], time, end, self._team)
        return points[0].reshape(starts.shape), points[1].reshape(starts.shape)

    def enclosed_mass(self, r: ArrayLike, t: float) -> Array:
        return self._profile(float(self._times(t))).enclosed_mass(_checked(r, 0, 0)[0])

    def potential(self, r: ArrayLike, t: float) -> Array:
        return self._profile(float(self._times(t))).potential(_checked(r, 0, 0)[0])

    def diagnostics(self, t: float) -> dict[str, float]:
        """The energies, and the radii r10 to r90 that hold those percentages of the mass."""
        return integrals(self._history, float(self._times(t)))

    def error(self, t: ArrayLike) -> Array:
        """The estimated mean of |f - true f| over the mean of f, on points drawn from f."""
        return self._error(1, t)

    def correlator_errors(self, t: float) -> Array:
        """By how much that error is estimated to move C_1, C_2 and C_3 of a true sample."""
        return np.array([self._error(row, t) for row in (2, 3, 4)])

    def _error(self, row: int, t: ArrayLike) -> Array:
        logarithms = np.log(np.maximum(self._errors[row], 1e-300))
        return np.exp(np.interp(self._times(t), self._errors[0], logarithms))

    def initial_shells(self, n: int, seed: int = 0) -> Array:
        """(r, v, j, mass) at t = 0 of n shells of unequal mass. Sums over them are integrals."""
        shells = self._quadrature.shells(whole("n", n, 1, MOST_POINTS), seed)
        shells[3] /= shells[3].sum()
        return shells

    def _times(self, t: ArrayLike) -> Array:
        """Files round their times, so the end is forgiven a little."""
        times = np.asarray(t, float)
        for time in times[~((times >= 0) & (times <= self.t_end * (1 + 1e-6)))][:1]:
            raise InputError(
                f"t = {time:.7g} is outside the flow, which goes from 0 to {self.t_end:g}. "
                "`vlasphere flow` with a later --t-end extends one."
            )
        return np.minimum(times, self.t_end)

    def caution(self, t: float) -> str | None:
        """What must be said of any use of f at that time."""
        if min(t, self.t_end) <= self.horizon:
            return None
        return (
            f"t = {t:g} is past the flow's horizon of {self.horizon:.3g}: the error of f is about "
            f"{self.error(t):.0%}, not under {HORIZON_ERROR:.0%}. Use a flow with more shells."
        )

    def _warn_past_horizon(self, t: float) -> None:
        if not self._has_warned and (caution := self.caution(t)):
            self._has_warned = True
            log.warning(caution)


def _checked(r: ArrayLike, v: ArrayLike, j: ArrayLike) -> list[Array]:
    columns = [np.asarray(each, float) for each in (r, v, j)]
    for name, values, least in zip("rvj", columns, (1e-100, -1e30, 0), strict=True):
        for value in values[~((values >= least) & (values <= 1e30))][:1]:
            raise InputError(f"{name} = {value:g} must be between {least:g} and 1e30.")
    return columns


def write_flow(flow: Flow, path: Path, stand_in: StandIn | None) -> None:
    history, attributes = flow._history, flow.parameters | {"time": flow.t_end}
    with creating(path, CONTENT, attributes) as file:
        file.create_dataset("splines", data=history.splines, shuffle=True, compression="gzip")
        file["splines"].attrs.update(cycle=history.cycle, scale=history.scale)
        file["kinetic"], file["errors"] = history.kinetic, flow._errors
        file["errors"].attrs["horizon"] = flow.horizon
        write_initial_f(file, flow._quadrature, flow._held_mass, stand_in)


def named_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.h5")


def _path_of(source: str | os.PathLike[str]) -> Path:
    """A name stands for the flow that comes with the package, unless a file has it."""
    if isinstance(source, str) and source in NAMES and not Path(source).is_file():
        return named_path(source)
    return Path(source, FLOW) if Path(source, FLOW).is_file() else Path(source)


def is_flow(source: str | os.PathLike[str]) -> bool:
    if not h5py.is_hdf5(path := _path_of(source)):
        return False
    try:
        with open_unlocked(path) as file:
            return bool(file.attrs.get("content") == CONTENT)
    except OSError:
        return False


def read_flow(
    source: str | os.PathLike[str], *, model: NamedModel = None, threads: int | None = None
) -> Flow:
    """Open a flow.h5 or its folder, or "warm" or "cold" for the paper's spheres.

    model: for a flow of a user's model, that model, or the Python file to run for it. Without it,
        f comes from a table in the flow's file, and the table's error is added to the flow's.
    threads: for tracing orbits; all cores by default.
    """
    path = _path_of(source)
    if (own := Path(source, FLOW)) != path and own.is_file():
        log.warning("%s is the flow that comes with vlasphere. For your own, give %s.", source, own)
    with reading(path, CONTENT) as file:
        splines, initial, parameters = file["splines"], file["initial"], attributes_of(file)
        cycle, scale = float(splines.attrs["cycle"]), float(splines.attrs["scale"])
        history = History(cycle, scale, splines[...], file["kinetic"][...])
        result, errors = Result(history, float(initial.attrs["held_mass"])), file["errors"][...]
        initial_f, table_error = read_initial_f(file, path, model)
    errors[1] += table_error
    return Flow(initial_f, parameters, result, errors, threads)


def as_flow(flow: Flow | str | os.PathLike[str]) -> Flow:
    return flow if isinstance(flow, Flow) else read_flow(flow)

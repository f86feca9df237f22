"""A flow's error, from a twin with another shift of the lattice and a coarser step and bins."""

import math
from typing import NamedTuple

import numpy as np

from ..compute import Array, Team
from ..phase_space import MASS_PERCENTAGES
from ..runs import Row
from .history import History
from .quadrature import Quadrature

HORIZON_ERROR = 0.05
_PROBES = 4096
# No seed gives this shift.
_PROBE_SHIFT = 2**33


class Result(NamedTuple):
    history: History
    held_mass: float


def relative_error(f: Array, truth: Array, masses: Array) -> float:
    """The mean of |f - truth| over the mean of the truth, on points that carry its mass."""
    return float(np.sum(masses * np.abs(f - truth)) / np.sum(masses * truth))


def horizon_of(table: Array) -> float:
    """When the error of f first reaches HORIZON_ERROR, growing exponentially between two times."""
    times, errors = table[:2]
    if errors.max() < HORIZON_ERROR:
        return float(times[-1])
    past = int(np.argmax(errors >= HORIZON_ERROR))
    around = slice(max(past - 1, 0), past + 1)
    logarithms = np.log(np.maximum(errors[around], 1e-300))
    return float(np.interp(math.log(HORIZON_ERROR), logarithms, times[around]))


def integrals(history: History, time: float) -> Row:
    profile, kinetic = history.profile(time), history.kinetic_energy(time)
    potential, radii = profile.potential_energy(), profile.radii(np.array(MASS_PERCENTAGES) / 100)
    row = {"kinetic": kinetic, "potential": potential, "energy": kinetic + potential}
    return row | {f"r{each}": float(r) for each, r in zip(MASS_PERCENTAGES, radii, strict=True)}


class Estimate:
    """Rows of diagnostics, to which `add` appends one for each later time."""

    def __init__(self, quadrature: Quadrature, team: Team) -> None:
        self._f, self._team = quadrature.f, team
        probes = quadrature.shells(_PROBES, _PROBE_SHIFT)
        self._points, self._masses = probes[:3], probes[3]
        self.rows: list[Row] = []

    def add(self, time: float, flow: Result, twin: Result) -> None:
        """Each flow has an error of its own, so their difference is sqrt(2) too large."""
        points = flow.history.carry(self._points, 0, time, self._team)
        theirs = self._f(*twin.history.carry(points, time, 0, self._team)) / twin.held_mass
        ours = self._f(*self._points) / flow.held_mass
        f_error = relative_error(theirs, ours, self._masses) / math.sqrt(2)
        values, others = integrals(flow.history, time), integrals(twin.history, time)
        gaps = {name: value - others[name] for name, value in values.items()}
        for k in (1, 2, 3):
            gaps[f"c{k}"] = float(self._masses @ theirs**k / (self._masses @ ours**k)) - 1
        row = {"t": time, "mass": 1.0, **values, "f_error": f_error}
        for name, gap in gaps.items():
            # The largest so far, because two curves cross now and then.
            earlier = self.rows[-1][f"{name}_error"] if self.rows else 0.0
            row[f"{name}_error"] = max(abs(gap) / math.sqrt(2), earlier)
        self.rows.append(row)

    def errors(self) -> Array:
        """Rows of times, and of the errors of f and of C_1 to C_3 at each."""
        names = "t", "f_error", "c1_error", "c2_error", "c3_error"
        return np.array([[row[name] for row in self.rows] for name in names])

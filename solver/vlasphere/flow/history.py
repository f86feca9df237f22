"""M(<r) against time, and the orbits in it.

A cycle of six kicks and drifts is of fourth order: the scheme SRKN6b of Blanes & Moan (2002). The
history holds the field at the start of each cycle, and is interpolated in time.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..compute import Array, Team
from ..support import InputError
from . import kernels
from .kernels import BATCH, RV, J, R
from .splines import Profile

_KICKS = 0.0829844064174052, 0.396309801498368, -0.0390563049223486
_DRIFTS = 0.245298957184271, 0.604872665711080
# In cycles. The first kick includes the last of the cycle before.
KICKS = np.array([2 * _KICKS[0], *_KICKS[1:], 1 - 2 * sum(_KICKS), *_KICKS[:0:-1]])
DRIFTS = np.array([*_DRIFTS, *[0.5 - sum(_DRIFTS)] * 2, *_DRIFTS[::-1]])
STEPS_A_CYCLE = len(KICKS)
_STENCIL = 6
# These stay in the second-level cache.
_MOST_AT_ONCE = 2**13


def reach_of(rows: int, cycle: float) -> float:
    """The time up to which more rows would change nothing."""
    return (rows - _STENCIL // 2 - 1 + 1e-6) * cycle if rows >= _STENCIL else 0.0


@dataclass(frozen=True)
class History:
    cycle: float
    scale: float
    # One row a cycle, in single precision.
    splines: Array
    kinetic: Array

    def until(self, time: float) -> "History":
        rows = max(int(time / self.cycle + 1e-6) + _STENCIL // 2 + 1, _STENCIL)
        return History(self.cycle, self.scale, self.splines[:rows], self.kinetic[:rows])

    def _lagrange(self, times: Array) -> tuple[Array, Array]:
        """For each time, the first row that bears on it, and the weights from there on."""
        first = np.maximum((times / self.cycle).astype(int) - (_STENCIL // 2 - 1), 0)
        if first.max() + _STENCIL > len(self.splines):
            raise InputError(f"The flow is damaged: its history ends before t = {times.max():g}.")
        place, nodes = times / self.cycle - first, np.arange(_STENCIL)
        others = np.array([np.delete(nodes, node) for node in nodes])
        return first, np.prod((place[:, None, None] - others) / (nodes[:, None] - others), axis=2)

    def _at(self, rows: Array, time: float) -> Array:
        (first,), (weights,) = self._lagrange(np.array([time]))
        return (weights * rows[first : first + _STENCIL].T).sum(axis=-1)

    def profile(self, time: float) -> Profile:
        return Profile(self._at(self.splines, time), self.scale)

    def kinetic_energy(self, time: float) -> float:
        return float(self._at(self.kinetic, time))

    def carry(self, points: Array, start: float, end: float, team: Team) -> Array:
        """(r, v, j) from one time to another. The way back undoes it, to rounding."""
        cycles, n = math.ceil(abs(end - start) / self.cycle - 1e-6), points.shape[1]
        if not (cycles and n):
            return points.copy()
        steps = np.array([[*np.tile(KICKS, cycles), KICKS[0]], [*np.tile(DRIFTS, cycles), 0]]).T
        steps[[0, -1], 0] /= 2
        steps = np.ascontiguousarray(steps * (end - start) / cycles)
        times = start + np.cumsum(steps[:, 1]) - steps[:, 1]
        fields = self._lagrange(np.clip(times, min(start, end), max(start, end)))
        state = kernels.new_state(n)
        state[R, :n], state[RV, :n], state[J, :n] = points[0], points[0] * points[1], points[2]
        size = min(math.ceil(n / team.size / BATCH) * BATCH, _MOST_AT_ONCE)

        def move(first: int, _: int) -> None:
            span, scratch = (first, min(first + size, n)), kernels.new_scratch(self.bins)
            kernels.carry(state, span, self.splines, self.scale, steps, *fields, scratch)

        team.map(move, range(0, n, size))
        return np.array([state[R, :n], state[RV, :n] / state[R, :n], points[2]])

    @property
    def bins(self) -> int:
        return self.splines.shape[1] - 2

"""What shot noise alone does: runs of random shells, which have no other error to speak of."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from vlasphere import Flow
from vlasphere.compute import Array
from vlasphere.models import step_for
from vlasphere.shells import shell_maker

from ..statistics import ORDERS, FlowField
from ..tracing import structure
from .measures import CORRELATORS, Measured, Orbits, shape, with_energies
from .views import Pictures, Views

# `vlasphere sample` takes no seed as high, so none of these starts as the user's run does.
FIRST_SEED = 2**32
# With their exact drift and no encounters, shells need fewer steps than particles do.
_LONGER_STEP = 3
_TRACED, _ORBITS = 2**12, 2**10


class ShellRuns:
    def __init__(self, flow: Flow, n: int, times: Sequence[float]) -> None:
        self._flow, self._n, self._times = flow, n, times
        self.dt, self._kappa = _LONGER_STEP * step_for(flow.model, n), FlowField(flow, 0).kappa
        cuts = flow.parameters["j_max"], flow.parameters["r_max"]
        self._make = shell_maker(flow.model, n, self.dt, *cuts)

    def run(
        self, seed: int, views: Views | None = None, tick: Callable[[], object] = lambda: None
    ) -> Measured:
        flow, shells, rows = self._flow, self._make(seed), []
        initial, weights = shells.coordinates(), np.full(self._n, 1 / self._n)
        # Tracing is dear. The moments start from those of all shells, and change as a few's do.
        untraced = self._moments(initial, 0) - self._moments(initial[:, :_TRACED], 0)
        orbits, random = Orbits(flow, initial[:, :_ORBITS]), np.random.default_rng(seed)
        pictures: Pictures = {}
        for time in self._times:
            r, v, j = shells.advance_to(int(time / self.dt + 1e-6) * self.dt).coordinates()
            # The flow takes them over what is left of a step.
            r, v, j = now = np.array([*flow.carry(r, v, j, min(shells.time, time), time), j])
            moments = untraced + self._moments(now[:, :_TRACED], time)
            row = dict(zip(CORRELATORS, (moments / self._kappa).tolist(), strict=True))
            row |= with_energies(structure(r, weights), v * v + (j / r) ** 2, weights)
            row |= shape(_turned(r, random), weights)
            rows.append(row | orbits.errors(time, now[:, :_ORBITS]))
            pictures |= views.of(time, now, weights) if views else {}
            tick()
        return Measured(pd.DataFrame(rows, pd.Index(self._times, name="t")), pictures, orbits)

    def _moments(self, coordinates: Array, time: float) -> Array:
        r, v, j = coordinates
        return np.mean(self._flow.f(r, v, j, time) ** np.array(ORDERS)[:, None], axis=1)


def _turned(r: Array, random: np.random.Generator) -> Array:
    directions = random.standard_normal((len(r), 3), np.float32)
    return directions * (r / np.linalg.norm(directions, axis=1))[:, None]

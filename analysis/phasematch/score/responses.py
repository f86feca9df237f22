"""How the judged quantities answer to a change of G, or to a softening."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from vlasphere.compute import Team
from vlasphere.nbody import Softening, SphericalGravity, leapfrog

from ..particles import Chunk
from ..statistics import FlowField, at_rest, reduced_coordinates
from .measures import correlators, integrals

_SHELLS = 2**12
_NONE = Softening(0.0)


class Responses:
    """The same few shells in every run, so that their noise cancels."""

    def __init__(self, field: FlowField, times: Sequence[float], step: float) -> None:
        r, v, j, self._masses = field.flow.initial_shells(_SHELLS)
        self._start = np.array([r, 0 * r, 0 * r, v, j / r, 0 * r])
        self._field, self._times, self._step = field, times, step
        self._sound = self._table(0.0, _NONE)

    def to(self, gravity: float = 0.0, softening: Softening = _NONE) -> pd.DataFrame:
        """The change of each quantity at each time. `gravity` is the relative change of G."""
        return self._table(gravity, softening) - self._sound

    def _table(self, gravity: float, softening: Softening) -> pd.DataFrame:
        masses, rows = self._masses, []
        pull = SphericalGravity(masses * (1 + gravity), softening, Team(1))
        states = leapfrog(pull, self._start, self._times, self._step)
        for time, state in zip(self._times, states, strict=True):
            x, u = (each.T.copy() for each in np.split(state, 2))
            points = reduced_coordinates(Chunk(x, u, masses), at_rest())
            row = dict(correlators(self._field.at_time(time), points, masses))
            rows.append(row | integrals(points[0], np.sum(u * u, axis=1), masses))
        return pd.DataFrame(rows, pd.Index(self._times, name="t"))

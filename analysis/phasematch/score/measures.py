"""What is measured alike on the run and on the shells, at one time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from vlasphere import Flow
from vlasphere.compute import Array
from vlasphere.runs import Row

from ..statistics import ORDERS, axis_ratios
from ..tracing import stray_sizes, strays
from .views import Pictures

CORRELATORS = tuple(f"c{k}" for k in ORDERS)
ENERGIES = "kinetic", "potential", "energy"
SHAPES = "b_over_a", "b_over_c"


def with_energies(row: Row, speeds_squared: Array, weights: Array) -> Row:
    kinetic = float(weights @ speeds_squared / 2)
    return row | {"kinetic": kinetic, "energy": kinetic + row["potential"]}


def shape(offsets: Array, weights: Array) -> Row:
    return dict(zip(SHAPES, axis_ratios((offsets.T * weights) @ offsets), strict=True))


class Orbits:
    """Some initial particles, which the flow carries from one time to the next."""

    def __init__(self, flow: Flow, initial: Array) -> None:
        self._flow, self.initial, self._expected, self.time = flow, initial, initial, 0.0
        # A row for each orbit, at the latest time.
        self.latest = pd.DataFrame()

    def errors(self, time: float, found: Array, present: Array | slice = slice(None)) -> Row:
        r, v, j = self._expected
        self._expected = np.array([*self._flow.carry(r, v, j, self.time, time), j])
        self.time, self.latest = time, strays(self._flow, time, self._expected[:, present], found)
        return stray_sizes(self.latest)


class Measured(NamedTuple):
    """Of one run. The table has a row for each time."""

    table: pd.DataFrame
    pictures: Pictures
    orbits: Orbits | None

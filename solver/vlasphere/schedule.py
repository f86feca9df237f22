"""The steps at which a run writes something."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .checks import positive, steps_to
from .errors import InputError


class Schedule(NamedTuple):
    last: int
    snapshots: frozenset[int]
    # The last step gets a row as well, whether or not it is one of these.
    diagnostics: frozenset[int]


def make_schedule(
    dt: float, t_end: float, snapshot_times: Iterable[float] | None, diagnostics_every: float
) -> Schedule:
    """Snapshot times are met exactly or refused. Diagnostics come at the nearest step."""
    last = steps_to("t_end", t_end, dt)
    snapshots = set()
    for time in [t_end] if snapshot_times is None else snapshot_times:
        step = steps_to("snapshot time", time, dt)
        if step > last:
            raise InputError(f"snapshot time = {time:g} is after t_end = {t_end:g}. Raise t_end.")
        snapshots.add(step)
    stride = max(positive("diagnostics_every", diagnostics_every) / dt, 1)
    rows = np.rint(np.arange(0, last + 0.49, stride)).astype(int)
    return Schedule(last, frozenset(snapshots), frozenset(rows.tolist()))

"""The times at which a run writes something."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..support import InputError, positive, steps_to, time_after


class Schedule(NamedTuple):
    end: float
    # In rising order.
    snapshots: tuple[float, ...]
    diagnostics: frozenset[float] = frozenset()


def make_schedule(
    dt: float, t_end: float, snapshot_times: Iterable[float] | None, diagnostics_every: float | None
) -> Schedule:
    """Snapshots are met exactly or refused. Diagnostics come at the nearest step, or with them."""
    last = steps_to("t_end", t_end, dt)
    snapshots = set()
    for time in [t_end] if snapshot_times is None else snapshot_times:
        step = steps_to("snapshot time", time, dt)
        if step > last:
            raise InputError(f"snapshot time = {time:g} is after t_end = {t_end:g}. Raise t_end.")
        snapshots.add(step)
    rows = snapshots
    if diagnostics_every is not None:
        stride = max(positive("diagnostics_every", diagnostics_every) / dt, 1)
        rows = set(np.rint(np.arange(0, last + 0.49, stride)).astype(int).tolist())
    return Schedule(
        time_after(last, dt),
        tuple(time_after(step, dt) for step in sorted(snapshots)),
        frozenset(time_after(step, dt) for step in rows),
    )

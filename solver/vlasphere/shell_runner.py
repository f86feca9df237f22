"""A shell run into a folder, with checkpoints."""

import json
import time
from collections.abc import Sequence
from pathlib import Path

from . import folder, signals, storage
from .checks import steps_to
from .errors import Interrupted, OtherParameters
from .shells import Shells
from .snapshots import snapshot_name


def _saved(out: Path, shells: Shells) -> tuple[dict[Path, int], dict[str, dict[str, float]]]:
    """The step of each checkpoint, and the diagnostics that they hold between them, by step."""
    steps: dict[Path, int] = {}
    rows: dict[str, dict[str, float]] = {}
    for path in sorted(out.glob("checkpoint*.h5")):
        with storage.reading(path, "shell checkpoint") as file:
            OtherParameters.check(path, storage.attributes_of(file), shells._parameters)
            steps[path] = int(file.attrs["steps"])
            rows |= json.loads(file["history"][()])
    return steps, rows


def run_shells(
    shells: Shells, out: Path, times: Sequence[float], checkpoint_every: float, wall_time: float
) -> float:
    """Write a snapshot and a row of diagnostics at each time. Stops and resumes like `run`.

    Returns the seconds taken, over all starts.
    """
    checkpoint, began = out / folder.CHECKPOINT, time.monotonic()
    paths = {steps_to("time", t, shells.dt): out / snapshot_name(t) for t in sorted(times)}
    found, rows = _saved(out, shells)
    missing = [step for step, path in paths.items() if not (path.exists() and str(step) in rows)]
    earlier = 0.0
    if source := folder.latest_usable(out, found, min(missing, default=max(paths)), shells.dt):
        with storage.reading(source, "shell checkpoint") as file:
            shells._state, shells._enclosed = file["state"][...], file["enclosed"][...]
            shells._steps, earlier = found[source], float(file.attrs["seconds"])
    saved = began
    for step in range(shells._steps, max(paths) + 1):
        shells.advance_to(step * shells.dt)
        if step in paths:
            rows[str(step)] = shells.diagnostics()
            shells.save_snapshot(paths[step])
        stop = signals.stop_requested.is_set() or time.monotonic() - began > wall_time
        if stop or step == max(paths) or time.monotonic() - saved > checkpoint_every:
            state = shells._parameters | {"steps": step, "time": shells.time}
            state["seconds"] = earlier + time.monotonic() - began
            with storage.creating(checkpoint, "shell checkpoint", state) as file:
                file.update(
                    state=shells._state, enclosed=shells._enclosed, history=json.dumps(rows)
                )
            saved = time.monotonic()
            if stop and step < max(paths):
                raise Interrupted(f"Stopped at t = {shells.time:g} with a checkpoint.")
    folder.write_diagnostics(out, [rows[str(step)] for step in paths])
    return earlier + time.monotonic() - began

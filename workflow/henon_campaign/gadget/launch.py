"""A Gadget run as a series of legs, each of which ends in a whole set of restart files.

Gadget works in the subfolder `work`. Only after a clean stop do its snapshots and restart files
move out of there, by rename, so a kill at any moment costs one leg at most. Leg 0 is a single
step, which only lays out Gadget's timeline.
"""

import math
import os
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasematch.comparison import same_time
from phasematch.particles import gadget_parts
from vlasphere import InputError, Interrupted, signals
from vlasphere.files import read_json, sync, time_label, write_json, write_text
from vlasphere.folder import DIAGNOSTICS
from vlasphere.progress import log

from ..runs import GadgetRun
from .domains import allocation
from .parameters import final_end, last_end, opening_end, write_parameters
from .process import GadgetFailed, run_leg, time_reached


def snapshot_stem(folder: Path, time: float) -> Path:
    # Without a dot, which readers take for the start of a part's number.
    return folder / f"snapshot_{time_label(time).replace('.', '_')}"


def latest_restart(folder: Path) -> Path | None:
    return max(folder.glob("restart_[0-9]*"), default=None)


def saved_state(folder: Path) -> dict[str, Any]:
    restart = latest_restart(folder)
    return read_json(restart / "state.json") if restart else {"time": 0.0, "seconds": 0.0}


def missing_times(run: GadgetRun, folder: Path) -> list[float]:
    stems = {time: snapshot_stem(folder, time) for time in run.times}
    return [
        time for time, stem in stems.items() if not (stem.exists() or Path(f"{stem}.0").exists())
    ]


def advance(
    run: GadgetRun,
    folder: Path,
    initial: Path,
    command: Callable[[int], list[str]],
    ranks: int,
    checkpoint_every: float,
    wall_time: float,
) -> None:
    """Until all snapshots exist. `command` starts Gadget on a given number of ranks."""
    deadline = time.monotonic() + wall_time
    while missing_times(run, folder):
        began, state = time.monotonic(), saved_state(folder)
        # Restart files only hold for the rank count that wrote them.
        ranks = state.get("ranks", ranks)
        is_opening, settings = "legs" not in state, _settings(run, folder, state, ranks)
        work = _prepare(folder, initial)
        missing = missing_times(run, folder)
        # Outputs that exist stay listed while they lie ahead, since each one splits a drift.
        outputs = [each for each in run.times if each in missing or each > state["time"]]
        write_parameters(run, work, ranks, settings, outputs)
        if state["time"]:
            log.info("Resuming Gadget at t = %g", state["time"])
        try:
            stopped = run_leg(
                [*command(ranks), "parameters.txt", *([] if is_opening else ["1"])],
                work,
                ranks,
                0 if is_opening else min(checkpoint_every, deadline - began),
                # TimeMax can never be lowered, so then Gadget does not stop by itself.
                run.times[-1] if settings["TimeMax"] > final_end(run) else math.inf,
            )
        except GadgetFailed:
            if signals.stop_requested.is_set():
                raise Interrupted(
                    f"Gadget was killed. It resumes from t = {state['time']:g}."
                ) from None
            raise
        _publish_snapshots(run, work, folder)
        if not stopped and (missing := missing_times(run, folder)):
            raise GadgetFailed(
                f"it ended without a snapshot at t = {missing[0]:g}", work / "output.txt"
            )
        state = {
            "time": time_reached(work),
            "legs": 0 if is_opening else state["legs"] + 1,
            "ranks": ranks,
            "seconds": state["seconds"] + time.monotonic() - began,
            "settings": settings,
        }
        _keep_restart(work, folder, state)
        if (signals.stop_requested.is_set() or time.monotonic() > deadline) and missing_times(
            run, folder
        ):
            raise Interrupted(f"Gadget stopped at t = {state['time']:g} with restart files.")
    _write_diagnostics(run, folder)


def _settings(run: GadgetRun, folder: Path, state: dict[str, Any], ranks: int) -> dict[str, float]:
    """A run keeps its allocation factors: Gadget corrupts a saved tree when they change."""
    if "legs" not in state:
        return allocation(run.sample.n, ranks) | {"TimeMax": opening_end(run)}
    unrecorded = allocation(run.sample.n, None) | {"TimeMax": last_end(folder / "work")}
    before = state.get("settings", unrecorded)
    return before | {"TimeMax": max(before["TimeMax"], final_end(run))}


def _prepare(folder: Path, initial: Path) -> Path:
    work = folder / "work"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    for part in initial.glob("ics*"):
        (work / part.name).symlink_to(os.path.relpath(part.resolve(), work.resolve()))
    if restart := latest_restart(folder):
        # Gadget renames these before it writes new ones, so the saved set is never touched.
        for part in restart.glob("restart.*"):
            (work / part.name).symlink_to(Path("..") / restart.name / part.name)
        shutil.copy(restart / "energy.txt", work)
    return work


def _publish_snapshots(run: GadgetRun, work: Path, folder: Path) -> None:
    """By the time in each header: Gadget's numbering repeats the last snapshot of every run."""
    missing = missing_times(run, folder)
    for first in sorted(path for path in work.glob("snapshot_*") if path.suffix in ("", ".0")):
        try:
            parts = gadget_parts(first)
        except InputError as error:
            raise GadgetFailed(str(error).rstrip("."), work / "output.txt") from error
        if sum(part.counts.sum() for part in parts) != run.sample.n:
            raise GadgetFailed(
                f"{first.name} does not hold {run.sample.n} particles", work / "output.txt"
            )
        if matches := [time for time in missing if same_time(time, parts[0].time)]:
            missing.remove(matches[0])
            # Part 0 stands for the whole snapshot, so it comes last.
            for part in reversed(parts):
                sync(part.path)
                part.path.replace(f"{snapshot_stem(folder, matches[0])}{part.path.suffix}")


def _keep_restart(work: Path, folder: Path, state: dict[str, Any]) -> None:
    parts = [work / f"restart.{rank}" for rank in range(state["ranks"])]
    if not all(part.is_file() and not part.is_symlink() for part in parts):
        raise GadgetFailed("it wrote no restart files", work / "output.txt")
    kept = work / "kept"
    kept.mkdir()
    for path in (*parts, work / "energy.txt"):
        sync(path)
        path.replace(kept / path.name)
    write_json(kept / "state.json", state)
    previous = list(folder.glob("restart_[0-9]*"))
    kept.replace(folder / f"restart_{state['legs']:06d}")
    for old in previous:
        shutil.rmtree(old)


def _write_diagnostics(run: GadgetRun, folder: Path) -> None:
    restart = latest_restart(folder)
    assert restart is not None
    columns = np.loadtxt(restart / "energy.txt", ndmin=2)
    # A Gadget built without COMPUTE_POTENTIAL_ENERGY writes zero.
    potential = np.where(columns[:, 2] == 0, np.nan, columns[:, 2])
    table = pd.DataFrame(
        {
            "t": columns[:, 0],
            "mass": columns[:, 22:28].sum(axis=1),
            "kinetic": columns[:, 3],
            "potential": potential,
        }
    )
    table["energy"] = table.kinetic + table.potential
    table = table[table.t <= run.times[-1] + run.max_step].drop_duplicates("t")
    write_text(folder / DIAGNOSTICS, table.to_csv(index=False))

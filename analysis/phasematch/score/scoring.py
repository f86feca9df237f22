"""The score of a run, from its snapshots to its three files."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from vlasphere import Flow, InputError, __version__
from vlasphere.compute import Team
from vlasphere.flow import as_flow
from vlasphere.models import nominal_radius
from vlasphere.runs import is_watched, make_folder
from vlasphere.support import log, whole, write_json, write_text

from ..particles import Columns, Particles, Scaled, snapshots_in
from ..products import FORMAT_VERSION, with_nulls
from . import verdict
from .drawings import Drawn
from .measures import Measured
from .particles import measure_run
from .report import write_report
from .shells import FIRST_SEED, ShellRuns
from .snapshots import timed, within_flow
from .views import Views

SEEDS = 12
_FEWEST_PARTICLES = 100
# A snapshot of the run takes about as long as this many of the shells'.
_RUN_WEIGHT = 8
_BAR = "Scoring: {percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"
Name = str | os.PathLike[str]


def score_run(
    flow: Flow | Name,
    snapshots: Name | Iterable[Particles | Name],
    out: Name | None = None,
    *,
    radius: float | None = None,
    gravity: float | None = None,
    times: Sequence[float] | None = None,
    box: float | None = None,
    types: Iterable[int] | None = None,
    columns: Columns = None,
    seeds: int = SEEDS,
    recentre: bool = True,
    progress: bool = True,
) -> dict[str, Any]:
    """The content of score.json, which `out` gets with score.csv and report.html.

    `snapshots` are files, folders or particles in memory. The other arguments are the flags of
    `phasematch score`.
    """
    name, flow = None if isinstance(flow, Flow) else str(flow), as_flow(flow)
    seeds = whole("seeds", seeds, 4, 1000)
    with _collecting_warnings() as cautions:
        opened = timed(_opened(snapshots, types, columns), times, box)
        chosen = within_flow(flow, opened, radius, gravity)
        n = _effective_number(first := next(iter(chosen.values())))
        if out is not None:
            make_folder(Path(out))
        if max(chosen) == 0:
            log.warning("Only t = 0 is among the snapshots, so no dynamics are tested.")
        runs = ShellRuns(flow, n, list(chosen))
        views, run, shells = _measured(flow, chosen, runs, n, seeds, recentre, progress)
    tables = [each.table for each in shells]
    yardstick = verdict.Yardstick(flow, n, tables)
    found, table = yardstick.findings(run.table), _table(chosen, run, tables, yardstick)
    lasting = [verdict.follows_until(each.c1, run.table.c1_error) or 0.0 for each in tables]
    model = flow.model.describe()
    score = {
        "format_version": FORMAT_VERSION,
        "code_version": __version__,
        "passed": all(each.fails_from is None for each in found),
        "follows_until": verdict.follows_until(run.table.c1, run.table.c1_error),
        "findings": [each._asdict() for each in found],
        "factor": yardstick.factor,
        "cautions": list(dict.fromkeys(cautions)),
        "flow": {"name": name, "model": model, "horizon": flow.horizon},
        "units": {
            "radius": first.units.length * nominal_radius(model["model"]),
            **{key: getattr(first.units, key) for key in ("mass", "gravity", "time")},
        },
        "shells": {
            **{"n": n, "seeds": seeds, "first_seed": FIRST_SEED, "dt": runs.dt},
            "follows_until": float(np.mean(lasting)) if len(set(lasting)) > 1 else lasting[0],
            "follows_until_scatter": float(np.std(np.subtract(lasting, lasting[0]), ddof=1)),
        },
        "snapshots": table.reset_index().to_dict("records"),
    }
    score = with_nulls(score)
    if out is not None:
        write_text(Path(out, "score.csv"), table.to_csv())
        write_json(Path(out, "score.json"), score)
        write_report(Path(out, "report.html"), score, Drawn(run, shells, yardstick, views))
    return score


def _opened(
    snapshots: Name | Iterable[Particles | Name], types: Iterable[int] | None, columns: Columns
) -> Sequence[Particles]:
    named = [snapshots] if isinstance(snapshots, str | os.PathLike) else list(snapshots)
    paths = [Path(each) for each in named if isinstance(each, str | os.PathLike)]
    held = [each for each in named if not isinstance(each, str | os.PathLike)]
    if bool(paths) == bool(held):
        raise InputError("Give one or more snapshots: either all by their paths, or all in memory.")
    return held or snapshots_in(paths, types=types, columns=columns)


def _effective_number(particles: Particles) -> int:
    """The number of equal masses that has the same shot noise."""
    sums = sum(
        np.array([each.masses.sum(), each.masses @ each.masses]) for each in particles.chunks()
    )
    if (n := round(sums[0] ** 2 / sums[1])) < _FEWEST_PARTICLES:  # type: ignore[index]
        raise InputError(
            f"{particles.name} counts as {n} particles of equal mass, and a score needs "
            f"{_FEWEST_PARTICLES}."
        )
    return n


def _measured(
    flow: Flow,
    snapshots: dict[float, Scaled],
    runs: ShellRuns,
    n: int,
    seeds: int,
    recentre: bool,
    progress: bool,
) -> tuple[Views, Measured, list[Measured]]:
    if progress and not is_watched():
        log.info("Scoring %d snapshots, and %d runs of %d random shells.", len(snapshots), seeds, n)
    total = len(snapshots) * (_RUN_WEIGHT + seeds)
    with tqdm(total=total, bar_format=_BAR, disable=not (progress and is_watched())) as bar:
        views = Views(flow, list(snapshots), n)

        def measure(seed: int | None, _: int) -> Measured:
            if seed is None:
                return measure_run(
                    flow, snapshots, recentre, views, lambda: bar.update(_RUN_WEIGHT)
                )
            return runs.run(seed, views if seed == FIRST_SEED else None, bar.update)

        run, *shells = Team().map(measure, [None, *range(FIRST_SEED, FIRST_SEED + seeds)])
    return views, run, shells


def _table(
    snapshots: dict[float, Scaled],
    run: Measured,
    shells: list[pd.DataFrame],
    yardstick: verdict.Yardstick,
) -> pd.DataFrame:
    columns: dict[str, Any] = {
        "file": [each.name for each in snapshots.values()],
        "n": [each.n for each in snapshots.values()],
    }
    by_time = pd.concat(shells).groupby("t")
    beside = {"reference": yardstick.reference, "shells": by_time.mean()}
    beside |= {"shells_scatter": by_time.std(), "allowed": yardstick.limits}
    for name, values in run.table.items():
        columns[str(name)] = values
        for suffix, other in beside.items():
            columns |= {f"{name}_{suffix}": other[name]} if name in other else {}
    return pd.DataFrame(columns, run.table.index)


@contextmanager
def _collecting_warnings() -> Iterator[list[str]]:
    """So that the report has whatever the readers and the flow have said."""
    collected: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            collected.append(record.getMessage())
        return True

    log.addFilter(collect)
    try:
        yield collected
    finally:
        log.removeFilter(collect)

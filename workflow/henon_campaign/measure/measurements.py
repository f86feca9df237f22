"""From raw snapshots to the small tables and images that figures read."""

from pathlib import Path
from time import monotonic
from typing import Any

import pandas as pd

from phasematch.products import write_product
from vlasphere import Interrupted
from vlasphere.runs import DIAGNOSTICS, RECORD
from vlasphere.support import log, read_json, stop_requested

from ..cluster import resumable
from ..methods import ParticleRun, Run
from ..plan import Measurement
from .kinds import Measurer
from .measured_times import MeasuredTime, MeasuredTimes

_TABLES = ("series", "excursions", "density")


def measure(task: Measurement, results: Path, out: Path) -> None:
    """Stops between two times, like a simulation, and resumes there."""
    records = [read_json(results / run.folder / RECORD) for run in task.inputs]
    saved = MeasuredTimes(out, [task.model_dump(mode="json"), records])
    missing = [time for time in task.times if not saved.has(time)]
    if missing and len(missing) < len(task.times):
        log.info("Resuming the measurement at t = %g", missing[0])

    measurer = Measurer(task, results)

    def work(seconds: float) -> None:
        deadline = monotonic() + seconds
        for time in missing:
            log.info("Measuring t = %g", time)
            saved.save(time, _measure_time(measurer, time))
            if time != missing[-1] and (stop_requested.is_set() or monotonic() > deadline):
                raise Interrupted(f"The measurement stopped after t = {time:g}, and resumes there.")
        _assemble(task, results, saved, out)

    resumable(work, lambda: sum(map(saved.has, task.times)), task)
    saved.discard()


def _measure_time(measurer: Measurer, time: float) -> MeasuredTime:
    measured = MeasuredTime({name: [] for name in _TABLES}, {})
    for run, tables, images in measurer.at(time):
        for name, table in tables.items():
            rows = table.to_dict("records")
            measured.rows[name] += [{"run": run.name, "t": time} | row for row in rows]
        measured.images.update({(run.name, kind): image for kind, image in images.items()})
    return measured


def _assemble(task: Measurement, results: Path, saved: MeasuredTimes, out: Path) -> None:
    parts = {time: saved.load(time) for time in task.times}
    rows = {name: [row for part in parts.values() for row in part.rows[name]] for name in _TABLES}
    tables = {name: pd.DataFrame(rows[name] or {"run": [], "t": []}) for name in _TABLES}
    recorded = task.inputs if task.flow else task.runs
    tables["diagnostics"] = pd.concat(
        pd.read_csv(results / run.folder / DIAGNOSTICS).assign(run=run.name) for run in recorded
    )
    images = {
        (*key, time): image for time, part in parts.items() for key, image in part.images.items()
    }
    runs = [_described(run, results) for run in recorded]
    write_product(out, runs, tables, images, task.model_dump(mode="json"))


def _described(run: Run, results: Path) -> dict[str, Any]:
    n = {"n": run.sample.n} if isinstance(run, ParticleRun) else {}
    record = read_json(results / run.folder / RECORD)
    names = {"name": run.name, "label": run.label, "method": run.method}
    return names | n | run.identity() | {"record": record}

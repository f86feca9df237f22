"""From raw snapshots to the small tables and images that figures read."""

import gc
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd

from phasematch.products import Image, write_product
from phasematch.statistics import Comparison, Field, excursion, mesh_images, mesh_tables
from phasematch.tracing import mesh_error
from vlasphere import InputError, Interrupted, read_flow, read_snapshot
from vlasphere.runs import DIAGNOSTICS, RECORD
from vlasphere.support import log, read_json, stop_requested

from ..cluster import resumable
from ..config import Analysis
from ..gadget2 import is_written
from ..methods import ParticleRun, Run
from ..plan import Measurement
from .measured_times import MeasuredTime, MeasuredTimes

_FRAME_PIXELS = 384
_TABLES = ("series", "excursions", "density")


def measure(task: Measurement, results: Path, out: Path) -> None:
    """Stops between two times, like a simulation, and resumes there."""
    records = [read_json(results / run.folder / RECORD) for run in task.inputs]
    saved = MeasuredTimes(out, [task.model_dump(mode="json"), records])
    missing = [time for time in task.times if not saved.has(time)]
    if missing and len(missing) < len(task.times):
        log.info("Resuming the measurement at t = %g", missing[0])

    def work(seconds: float) -> None:
        deadline = monotonic() + seconds
        for time in missing:
            log.info("Measuring t = %g", time)
            saved.save(time, _measure_time(task, results, time))
            # The search for the centre leaves the mesh in a reference cycle.
            gc.collect()
            if time != missing[-1] and (stop_requested.is_set() or monotonic() > deadline):
                raise Interrupted(f"The measurement stopped after t = {time:g}, and resumes there.")
        _assemble(task, results, saved, out)

    resumable(work, lambda: sum(map(saved.has, task.times)), task)
    saved.discard()


def _measure_time(task: Measurement, results: Path, time: float) -> MeasuredTime:
    """The mesh snapshot is loaded once for all statistics, and let go before the next."""
    field = Field(read_snapshot(_raw(task.mesh.snapshot(results, time))))
    regions = [excursion(field, threshold) for threshold in task.thresholds]
    measured = MeasuredTime({name: [] for name in _TABLES}, {})
    if task.flow:
        flow = read_flow(_raw(task.flow.snapshot(results, time)), model=task.flow.initial.build())
        measured.rows["series"] = [
            {"run": task.mesh.name, "t": time} | mesh_error(field, flow, time)
        ]
        return measured
    for run in task.runs:
        if isinstance(run, ParticleRun):
            reader = (task.analysis or Analysis()).reader
            particles = run.read(_raw(run.snapshot(results, time)), time, reader)
            tables, pictures = _of_particles(task, run, Comparison(field, particles, regions), time)
        else:
            tables, pictures = mesh_tables(field, regions), mesh_images(field)
        for name, table in tables.items():
            measured.rows[name] += [
                {"run": run.name, "t": time} | row for row in table.to_dict("records")
            ]
        measured.images[run.name, "frame"] = pictures["summed"].shrunk(_FRAME_PIXELS)
        if time in task.shown_times:
            measured.images.update({(run.name, kind): image for kind, image in pictures.items()})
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


def _raw(path: Path) -> Path:
    if not is_written(path):
        raise InputError(
            f"{path} has been deleted. Delete {path.parent / RECORD} too, to have it made again."
        )
    return path


def _described(run: Run, results: Path) -> dict[str, Any]:
    n = {"n": run.sample.n} if isinstance(run, ParticleRun) else {}
    record = read_json(results / run.folder / RECORD)
    names = {"name": run.name, "label": run.label, "method": run.method}
    return names | n | run.identity() | {"record": record}


def _of_particles(
    task: Measurement, run: ParticleRun, comparison: Comparison, time: float
) -> tuple[dict[str, pd.DataFrame], dict[str, Image]]:
    analysis = task.analysis or Analysis()
    overall, inside = comparison.overall(), comparison.excursions()
    for vector in ("centre", "velocity"):
        for axis, value in zip("xyz", overall.pop(vector), strict=True):
            overall[f"{vector}_{axis}"] = value
    if task.bands:
        random = np.random.default_rng([run.sample.seed, run.times.index(time)])
        for row, shape in zip((overall, *inside), comparison.shapes, strict=True):
            row |= shape.poisson_band(analysis.realisations, analysis.extrapolate_above, random)
    rows = {
        "series": pd.DataFrame([overall]),
        "excursions": pd.DataFrame(inside),
        "density": comparison.density(),
    }
    return rows, {"slice": comparison.images.slice(), "summed": comparison.images.summed()}

"""What each kind of measurement takes from the snapshots of one time."""

import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from phasematch.particles import Particles
from phasematch.products import Image
from phasematch.statistics import (
    Comparison,
    Field,
    excursion,
    mesh_images,
    mesh_tables,
    radial_density,
)
from phasematch.tracing import Tracers, flow_images, mesh_error, true_plane
from vlasphere import Flow, InputError, Mesh, read_flow, read_snapshot
from vlasphere.runs import RECORD

from ..config import Analysis
from ..gadget2 import is_written
from ..methods import FlowRun, ParticleRun, Run
from ..plan import Measurement

_FRAME_PIXELS = 384
# A run, its tables, and its images.
Result = tuple[Run, dict[str, pd.DataFrame], dict[str, Image]]


class Measurer:
    def __init__(self, task: Measurement, results: Path) -> None:
        self._task, self._results = task, results
        self._analysis = task.analysis or Analysis()

    def at(self, time: float) -> Iterator[Result]:
        task, run = self._task, self._task.runs[0]
        if task.mesh:
            # It is loaded once for all statistics, and let go before the next.
            field = Field(read_snapshot(self._raw(task.mesh, time)))
            yield from self._with_mesh(field, time)
        elif isinstance(run, ParticleRun) and task.flow:
            row, inside, *_ = self._tracers.at(self._particles(run, time), time)
            yield run, {"series": pd.DataFrame([row]), "excursions": pd.DataFrame(inside)}, {}
        elif isinstance(run, ParticleRun):
            mesh = Mesh(8, 8, 1, *run.sample.build().bounds)
            yield run, {"density": radial_density(mesh, self._particles(run, time))}, {}
        elif isinstance(run, FlowRun):
            row = {"flow_error": float(self._flow.error(time)), "horizon": self._flow.horizon}
            yield run, {"series": pd.DataFrame([row])}, self._flow_images[time]

    def _with_mesh(self, field: Field, time: float) -> Iterator[Result]:
        task, is_shown = self._task, time in self._task.shown_times
        if task.flow:
            tables = {"series": pd.DataFrame([mesh_error(field, self._flow, time)])}
            images = {"true_plane": true_plane(field, self._flow, time)} if is_shown else {}
            yield task.runs[0], tables, images
            return
        regions = [excursion(field, threshold) for threshold in task.thresholds]
        for run in task.runs:
            if isinstance(run, ParticleRun):
                comparison = Comparison(field, self._particles(run, time), regions)
                tables = self._of_particles(run, comparison, time)
                images = {"slice": comparison.images.slice(), "summed": comparison.images.summed()}
            else:
                tables, images = mesh_tables(field, regions), mesh_images(field)
            frame = {"frame": images["summed"].shrunk(_FRAME_PIXELS)}
            yield run, tables, frame | (images if is_shown else {})

    def _of_particles(
        self, run: ParticleRun, comparison: Comparison, time: float
    ) -> dict[str, pd.DataFrame]:
        overall, inside = comparison.overall(), comparison.excursions()
        overall["odd_part"] = comparison.odd_part
        for vector in ("centre", "velocity"):
            for axis, value in zip("xyz", overall.pop(vector), strict=True):
                overall[f"{vector}_{axis}"] = value
        if self._task.bands:
            random = np.random.default_rng([run.sample.seed, run.times.index(time)])
            draws = self._analysis.realisations, self._analysis.extrapolate_above, random
            for row, shape in zip((overall, *inside), comparison.shapes, strict=True):
                row |= shape.poisson_band(*draws)
        tables = {"series": pd.DataFrame([overall]), "excursions": pd.DataFrame(inside)}
        return tables | {"density": comparison.density()}

    @property
    def _flow_run(self) -> FlowRun:
        (run,) = (each for each in self._task.inputs if isinstance(each, FlowRun))
        return run

    @functools.cached_property
    def _flow(self) -> Flow:
        run = self._flow_run
        return read_flow(self._raw(run, 0), model=run.initial.build())

    @functools.cached_property
    def _flow_images(self) -> dict[float, dict[str, Image]]:
        """All times together cost no more than the last."""
        task, bounds = self._task, self._flow_run.initial.bounds
        return flow_images(self._flow, task.times, bounds, task.pixels)

    @functools.cached_property
    def _tracers(self) -> Tracers:
        (run,) = self._task.particles
        earliest = {time: self._particles(run, time) for time in self._task.times[:2]}
        return Tracers(self._flow, earliest, self._task.thresholds)

    def _particles(self, run: ParticleRun, time: float) -> Particles:
        return run.read(self._raw(run, time), time, self._analysis.reader)

    def _raw(self, run: Run, time: float) -> Path:
        if not is_written(path := run.snapshot(self._results, time)):
            raise InputError(
                f"{path} has been deleted. Delete {path.parent / RECORD} too, to have it made "
                "again."
            )
        return path

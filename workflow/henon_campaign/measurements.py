"""From raw snapshots to the small tables and images that figures read."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phasematch import profiles, projections
from phasematch.comparison import Comparison
from phasematch.entropy import Excursion, excursion
from phasematch.field import ORDERS, Field
from phasematch.particles import read_particles
from phasematch.products import write_product
from phasematch.projections import Image
from vlasphere import InputError, read_snapshot
from vlasphere.files import read_json
from vlasphere.folder import DIAGNOSTICS, RECORD
from vlasphere.progress import log
from vlasphere.snapshots import snapshot_name

from .campaign import Campaign
from .config import Analysis
from .gadget.launch import snapshot_stem
from .runs import GadgetRun, Record, Run, ShellRun, VlasovRun

_FRAME_PIXELS = 384


class Measurement(Record):
    """Of one mesh alone, or of a family of particle runs against it."""

    mesh: VlasovRun
    particles: tuple[GadgetRun | ShellRun, ...] = ()
    shown_times: tuple[float, ...]
    thresholds: tuple[float, ...]
    analysis: Analysis | None = None
    # Whether figure 1 needs the Poisson bands.
    bands: bool = False

    @property
    def runs(self) -> tuple[Run, ...]:
        return self.particles or (self.mesh,)


def measurements_of(campaign: Campaign) -> dict[str, Measurement]:
    """By the folder of their product, under measured/."""
    found = {}
    for name, sphere in campaign.spheres.items():
        usual: dict[str, Any] = {"shown_times": sphere.shown_times, "thresholds": sphere.thresholds}
        for run in campaign.meshes[name]:
            found[run.folder] = Measurement(mesh=run, **usual)
        usual |= {"mesh": campaign.reference[name], "analysis": campaign.config.analysis}
        if campaign.gadget[name]:
            found[f"gadget/{name}"] = Measurement(
                particles=tuple(campaign.gadget[name]), bands=True, **usual
            )
        if campaign.shells[name]:
            found[f"shells/{name}"] = Measurement(particles=tuple(campaign.shells[name]), **usual)
        if (variants := campaign.variant_runs) and variants[0].sphere == name:
            usual["shown_times"] = variants[0].times[-1:]
            found[f"variants/{name}"] = Measurement(particles=tuple(variants), **usual)
    for run in campaign.kernel_runs:
        found[run.folder] = Measurement(mesh=run, shown_times=run.times, thresholds=())
    return found


def measure(task: Measurement, results: Path, out: Path) -> None:
    """Each mesh snapshot is loaded once, for all runs of the family and all statistics."""
    tables: dict[str, list[pd.DataFrame]] = {"series": [], "excursions": [], "density": []}
    images: dict[tuple[str, str, float], Image] = {}
    for time in task.runs[0].times:
        log.info("Measuring t = %g", time)
        field = Field(read_snapshot(_raw(results / task.mesh.folder / snapshot_name(time))))
        regions = [excursion(field, threshold) for threshold in task.thresholds]
        for run in task.runs:
            if isinstance(run, GadgetRun | ShellRun):
                rows, pictures = _of_particles(task, run, results, field, regions, time)
            else:
                rows, pictures = _of_mesh(field, regions)
            for name, table in rows.items():
                tables[name].append(
                    pd.DataFrame(
                        {"run": run.name, "t": time} | dict(table.items()), index=table.index
                    )
                )
            images[run.name, "frame", time] = pictures["summed"].shrunk(_FRAME_PIXELS)
            if time in task.shown_times:
                images |= {(run.name, kind, time): image for kind, image in pictures.items()}
    joined = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
    joined["diagnostics"] = pd.concat(
        pd.read_csv(results / run.folder / DIAGNOSTICS).assign(run=run.name) for run in task.runs
    )
    runs = [_described(run, results) for run in task.runs]
    write_product(out, runs, joined, images, task.model_dump(mode="json"))


def _raw(path: Path) -> Path:
    if not (path.exists() or Path(f"{path}.0").exists()):
        raise InputError(
            f"{path} has been deleted. Delete {path.parent / RECORD} too, to have it made again."
        )
    return path


def _described(run: Run, results: Path) -> dict[str, Any]:
    n = {"n": run.sample.n} if isinstance(run, GadgetRun | ShellRun) else {}
    method = run.folder.partition("/")[0]
    record = read_json(results / run.folder / RECORD)
    return {
        "name": run.name,
        "label": run.label,
        "method": method,
        **n,
        **run.identity(),
        "record": record,
    }


Measured = tuple[dict[str, pd.DataFrame], dict[str, Image]]


def _of_mesh(field: Field, regions: list[Excursion]) -> Measured:
    kappa = {f"kappa{k}": value for k, value in zip(ORDERS, field.kappa, strict=True)}
    rows = {
        "series": pd.DataFrame([kappa | {"unbound": profiles.mesh_unbound_mass(field)}]),
        "excursions": pd.DataFrame(regions),
        "density": profiles.mesh_density(field),
    }
    pictures = {
        "slice": projections.mesh_slice,
        "summed": projections.mesh_summed,
        "plane": projections.mesh_plane,
    }
    return rows, {kind: project(field) for kind, project in pictures.items()}


def _of_particles(
    task: Measurement,
    run: GadgetRun | ShellRun,
    results: Path,
    field: Field,
    regions: list[Excursion],
    time: float,
) -> Measured:
    analysis, folder = task.analysis or Analysis(), results / run.folder
    path = (
        snapshot_stem(folder, time) if isinstance(run, GadgetRun) else folder / snapshot_name(time)
    )
    comparison = Comparison(field, read_particles(_raw(path), reader=analysis.reader), regions)
    overall, inside = comparison.overall(), comparison.excursions()
    for vector in ("centre", "velocity"):
        overall |= {
            f"{vector}_{axis}": value
            for axis, value in zip("xyz", overall.pop(vector), strict=True)
        }
    if task.bands:
        random = np.random.default_rng([run.sample.seed, run.times.index(time)])
        for row, shape in zip((overall, *inside), comparison.shapes, strict=True):
            row |= shape.poisson_band(analysis.realisations, analysis.extrapolate_above, random)
    rows = {
        "series": pd.DataFrame([overall]),
        "excursions": pd.DataFrame(inside),
        "density": profiles.density_table(field.mesh, comparison.shell_mass),
    }
    return rows, {"slice": comparison.images.slice(), "summed": comparison.images.summed()}

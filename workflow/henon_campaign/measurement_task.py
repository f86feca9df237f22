"""What is measured on each run. The Snakefile imports this, so it loads no statistics."""

from pathlib import Path
from typing import Any

from pydantic import SerializerFunctionWrapHandler, model_serializer

from vlasphere.snapshots import snapshot_name

from . import revisions
from .campaign import Campaign
from .config import Analysis
from .gadget.launch import snapshot_stem
from .runs import GadgetRun, Record, Run, ShellRun, VlasovRun


class Measurement(Record):
    """Of one mesh alone, or of particle runs against it."""

    mesh: VlasovRun
    particles: tuple[GadgetRun | ShellRun, ...] = ()
    shown_times: tuple[float, ...]
    thresholds: tuple[float, ...]
    analysis: Analysis | None = None
    # Whether figure 1 needs the Poisson bands.
    bands: bool = False
    revision: int = 1

    @property
    def runs(self) -> tuple[Run, ...]:
        return self.particles or (self.mesh,)

    @property
    def times(self) -> tuple[float, ...]:
        return self.runs[0].times

    @model_serializer(mode="wrap")
    def _first_revision_unsaid(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Snakemake would take the extra key for a change, and remake products that lack it."""
        return {key: value for key, value in dump(self).items() if (key, value) != ("revision", 1)}


def snapshot_of(run: Run, results: Path, time: float) -> Path:
    """For a Gadget snapshot in several files, their stem."""
    folder = results / run.folder
    return (
        snapshot_stem(folder, time) if isinstance(run, GadgetRun) else folder / snapshot_name(time)
    )


def has_snapshot(path: Path) -> bool:
    return path.exists() or Path(f"{path}.0").exists()


def families_of(campaign: Campaign) -> dict[str, Measurement]:
    """The particle runs that are measured alike, by the folder of their products."""
    found = {}
    for name, sphere in campaign.spheres.items():
        usual: dict[str, Any] = {
            "mesh": campaign.reference[name],
            "shown_times": sphere.shown_times,
            "thresholds": sphere.thresholds,
            "analysis": campaign.config.analysis,
        }
        if campaign.gadget[name]:
            found[f"gadget/{name}"] = _task(particles=campaign.gadget[name], bands=True, **usual)
        if campaign.shells[name]:
            found[f"shells/{name}"] = _task(particles=campaign.shells[name], **usual)
        if (variants := campaign.variant_runs) and variants[0].sphere == name:
            usual["shown_times"] = variants[0].times[-1:]
            found[f"variants/{name}"] = _task(particles=variants, **usual)
    return found


def measurements_of(campaign: Campaign) -> dict[str, Measurement]:
    """One for each run, by the folder of its product under measured/."""
    found = {
        run.folder: _task(mesh=run, shown_times=sphere.shown_times, thresholds=sphere.thresholds)
        for name, sphere in campaign.spheres.items()
        for run in campaign.meshes[name]
    }
    for run in campaign.kernel_runs:
        found[run.folder] = _task(mesh=run, shown_times=run.times, thresholds=())
    for folder, family in families_of(campaign).items():
        for member in family.particles:
            found[f"{folder}/{member.name}"] = family.model_copy(update={"particles": (member,)})
    return found


def _task(**settings: Any) -> Measurement:
    task = Measurement(**settings)
    return task.model_copy(update={"revision": revisions.of_measurement(task.runs[0].method)})

"""What is measured on each run."""

from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny, model_serializer

from ..cluster import START_SECONDS, Cost, Job
from ..config import Analysis
from ..methods import METHODS, FlowRun, ParticleRun, Run, VlasovRun, as_run
from . import revisions
from .campaign import Campaign


class Measurement(Job):
    """Of one mesh alone, of particle runs against it, or of it against a flow."""

    mesh: VlasovRun
    particles: tuple[Annotated[SerializeAsAny[ParticleRun], BeforeValidator(as_run)], ...] = ()
    shown_times: tuple[float, ...]
    thresholds: tuple[float, ...]
    analysis: Analysis | None = None
    # Whether figure 1 needs the Poisson bands.
    bands: bool = False
    revision: int = 1
    flow: FlowRun | None = None

    @property
    def runs(self) -> tuple[Run, ...]:
        return self.particles or (self.mesh,)

    @property
    def inputs(self) -> tuple[Run, ...]:
        return (self.mesh, self.flow) if self.flow else (self.mesh, *self.particles)

    @property
    def times(self) -> tuple[float, ...]:
        return self.runs[0].times

    @property
    def place(self) -> str:
        return f"measured/{against(self.flow, self.mesh) if self.flow else self.runs[0].folder}"

    def cost(self, ranks: int, threads: int) -> Cost:
        mesh, each_time = self.mesh.mesh, 2.5e-5 * self.flow.steps if self.flow else 0.0
        for n in (run.sample.n for run in self.particles):
            each_time += 0.05 + 5e-7 * n + 1.5e-5 * min(n, 2**18)
            if self.bands and self.analysis:
                each_time += (
                    8e-8 * self.analysis.realisations * min(n, self.analysis.extrapolate_above)
                )
        times = len(self.times)
        pictures = len(self.runs) * (times * 0.6e6 + len(self.shown_times) * 8e6)
        pictures *= not self.flow
        seconds = START_SECONDS + times * (each_time + 2e-8 * mesh.cells)
        return Cost(seconds, 4.1 * mesh.cells + 2 * pictures, pictures / 4, 0.5e9)

    @model_serializer(mode="wrap")
    def _later_defaults_unsaid(self, dump: Any) -> dict[str, Any]:
        """Snakemake would take an extra key for a change, and remake products that lack it."""
        unsaid = ("revision", 1), ("flow", None)
        return {key: value for key, value in dump(self).items() if (key, value) not in unsaid}


def against(flow: FlowRun, mesh: VlasovRun) -> str:
    """The folder of a mesh's errors, under measured/."""
    return f"{flow.folder}/{mesh.name}"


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
        for method, kind in METHODS.items():
            if issubclass(kind, ParticleRun) and (runs := campaign.of(kind)[name]):
                found[f"{method}/{name}"] = _task(particles=runs, bands=kind.has_shape, **usual)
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
    for name in campaign.spheres:
        for flow, meshes in campaign.flows_and_meshes(name):
            for run in meshes:
                found[against(flow, run)] = _task(
                    mesh=run, flow=flow, shown_times=(), thresholds=()
                )
    for folder, family in families_of(campaign).items():
        for member in family.particles:
            found[f"{folder}/{member.name}"] = family.model_copy(update={"particles": (member,)})
    return found


def _task(**settings: Any) -> Measurement:
    task = Measurement(**settings)
    return task.model_copy(update={"revision": revisions.of_measurement(task.runs[0].method)})

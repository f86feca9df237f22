"""Gadget-2 runs, the variants of appendix B, and those that test the tree."""

import math
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Self, get_args

from phasematch.products import count_label
from vlasphere.formats import file_count
from vlasphere.models import softening_for, virial_ratio_of
from vlasphere.runs import Runner
from vlasphere.support import at_most

from ..cluster import START_SECONDS, Cost, alone_environment, deaf, library_of
from ..config import (
    Config,
    GadgetSettings,
    GadgetTest,
    ResolvedSphere,
    Site,
    TreeTest,
    Variant,
    VariantName,
)
from ..gadget2 import GadgetMethod, Setup, domains, layout, own_executable
from .run import Workplace
from .sample import ParticleRun, Sample

# The name of each run, its label, and the factors on the fiducial settings.
VARIANTS: dict[str, tuple[str, dict[str, float]]] = {
    "fiducial": ("fiducial", {}),
    "softening-div5": ("softening / 5", {"softening": 1 / 5}),
    "softening-x5": ("softening \u00d7 5", {"softening": 5}),
    "softening-x10": ("softening \u00d7 10", {"softening": 10}),
    "step-div50": ("maximum step / 50", {"max_step": 1 / 50}),
    "tolerance-div5": ("force tolerance / 5", {"force_tolerance": 1 / 5}),
}


class GadgetRun(ParticleRun):
    method, spans_nodes, is_threaded = "gadget", True, False

    softening: float
    eta: float
    max_step: float
    force_tolerance: float
    executable: str | None

    @classmethod
    def listed(cls, config: Config, sphere: ResolvedSphere) -> Iterator[tuple[str, Self]]:
        for n in sorted({*config.particles, *sphere.extra_particles}):
            for number in config.realisations_of(n):
                sample, label = Sample.of(config, sphere, n, number), f"N = {count_label(n)}"
                yield "particles", cls._of(config.gadget, sample, str(n), label, sphere.times)

    @classmethod
    def variants(
        cls, config: Config, test: GadgetTest, sphere: ResolvedSphere
    ) -> Iterator[tuple[str, Self]]:
        sphere.require_output_at("gadget_test.time", test.time)
        times = sphere.times_to(test.time)
        variants = test.variants or [Variant(name=name) for name in get_args(VariantName)]
        has_several_n = len({each.particles or test.particles for each in variants}) > 1
        for variant in variants:
            n = variant.particles or test.particles
            numbers = config.realisations_of(n, variant.realisations or test.realisations)
            for name, number in product(("fiducial", variant.name), numbers):
                label, factors = VARIANTS[name]
                label += f", N = {count_label(n)}" * has_several_n
                changes = {key: getattr(config.gadget, key) * each for key, each in factors.items()}
                settings = config.gadget.model_copy(update=changes)
                sample = Sample.of(config, sphere, n, number)
                yield "particles", cls._of(settings, sample, f"{n}-{name}", label, times)

    @classmethod
    def tree_test(
        cls, config: Config, test: TreeTest, sphere: ResolvedSphere
    ) -> Iterator[tuple[str, Self]]:
        """With the seeds of the main runs, and other force tolerances."""
        for index, entry in enumerate(test.runs):
            if not entry.is_for(sphere.name):
                continue
            key, n = f"tree_test.runs[{index}]", entry.particles
            at_most(
                f"{key}.time", entry.time, f"t_end of the sphere {sphere.name}", sphere.times[-1]
            )
            for tolerance, number in product(entry.tolerances, range(1, entry.realisations + 1)):
                settings = config.gadget.model_copy(update={"force_tolerance": tolerance})
                names = (
                    f"{n}-tolerance{tolerance:g}",
                    f"N = {count_label(n)}, tolerance {tolerance:g}",
                )
                sample = Sample.of(config, sphere, n, number)
                yield key, cls._of(settings, sample, *names, sphere.times_to(entry.time))

    @classmethod
    def _of(
        cls,
        settings: GadgetSettings,
        sample: Sample,
        name: str,
        label: str,
        times: tuple[float, ...],
    ) -> Self:
        return cls(
            **sample.naming(f"gadget/{sample.sphere}/{name}", label),
            times=times,
            softening=softening_for(sample.n, settings.softening),
            executable=own_executable(settings.executable),
            **settings.model_dump(include={"eta", "max_step", "force_tolerance"}),
        )

    def cost(self, ranks: int, threads: int) -> Cost:
        n, end = self.sample.n, self.times[-1]
        # Steps below max_step follow sqrt(2 eta epsilon / a), with a typical a after collapse.
        acceleration = 0.9 / (virial_ratio_of(self.sample.build()) or 0.5)
        rate = math.sqrt(acceleration / (2 * self.eta * self.softening)) * 0.65
        steps = end * max(1 / self.max_step, rate)
        force = 7e-6 * (n / 1e4) ** 0.15 * (0.005 / self.force_tolerance) ** 0.3
        # Every rank sorts the list of all ranks' cells, and so holds its 16 bytes a cell twice.
        cells = domains.listed_cells(n, ranks)
        seconds = steps * (force * n + 1e-7 * cells * ranks)
        rank_memory = 25e6 + 32 * cells + min(domains.BUFFER_MB * 2**20, 100 * n / ranks)
        # Two sets of restart files exist while one is written.
        disk = n * 28.0 * len(self.times) + 2 * (120 * n + 12e6 * ranks)
        # As domains shift, any rank may come to fill the room that it has.
        memory = 116 * min(domains.particle_room(n), ranks) * n
        useful_cores = domains.efficient_ranks(n)
        return Cost(START_SECONDS + seconds, memory, disk, rank_memory, useful_cores, 0.2e9)

    @property
    def fewest_ranks(self) -> int:
        return file_count(self.sample.n)

    def chosen_ranks(self, site: Site) -> int | None:
        return site.gadget_ranks and max(site.gadget_ranks, self.fewest_ranks)

    def begun_ranks(self, results: Path) -> int | None:
        return layout.saved_state(results / self.folder).get("ranks")

    def require_workable(self, ranks: int) -> None:
        domains.require_workable(self.sample.n, ranks)

    def snapshot(self, results: Path, time: float) -> Path:
        return layout.snapshot_stem(results / self.folder, time)

    def saved_time(self, folder: Path) -> float:
        return layout.saved_state(folder)["time"]

    def obstacle_in(self, folder: Path) -> str | None:
        passed = self.saved_time(folder) - 1e-4
        stems = (layout.snapshot_stem(folder, time) for time in self.times if time < passed)
        late = "has gone past an output that is now wanted"
        return super().obstacle_in(folder) or (None if all(map(layout.is_written, stems)) else late)

    def work(self, at: Workplace, seconds: float) -> None:
        program = deaf([str(at.executable.absolute())])
        # Restart files only hold for the rank count that wrote them.
        ranks = layout.saved_state(at.folder).get("ranks", at.allocation.ranks)
        allocation = at.allocation._replace(ranks=ranks)
        if ranks > 1 and (self.executable or allocation.site.mpicc):
            # Without a parameter file, Gadget does nothing.
            library = library_of(program[-1:], at.folder, alone_environment())
            allocation = allocation.matched(library, "Gadget")
        segment = allocation.checkpoint_seconds
        if "checkpoint_minutes" not in allocation.site.model_fields_set:
            # Each segment writes and rereads every particle, so 10^8 of them get an hour.
            segment = max(segment, 3600 * self.sample.n / 1e8)
        setup = Setup(self.sample.n, **self.model_dump(include=set(Setup._fields)))
        gadget = GadgetMethod(setup, at.folder, at.initial, program, allocation)
        Runner(gadget, self.identity()).run(segment, seconds)

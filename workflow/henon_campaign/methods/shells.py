"""Shell runs, which work in the job's own process."""

import time
from collections.abc import Iterator
from typing import Self

from vlasphere import Shells
from vlasphere.runs import Runner, make_schedule
from vlasphere.shells import ShellMethod

from ..cluster import START_SECONDS, Cost
from ..config import Config, ResolvedSphere
from .run import Workplace
from .sample import ParticleRun, Sample, count_label


class ShellRun(ParticleRun):
    method, has_shape, reads_sample = "shells", False, False

    quiet: bool
    dt: float

    @classmethod
    def listed(cls, config: Config, sphere: ResolvedSphere) -> Iterator[tuple[str, Self]]:
        for index, settings in enumerate(config.shells):
            sphere.require_whole_steps(key := f"shells[{index}]", settings.dt)
            run = cls(
                folder=f"shells/{sphere.name}/{settings.number}-{settings.start}",
                label=f"{count_label(settings.number)} {settings.start} shells",
                times=sphere.times,
                sample=Sample.of(config, sphere, settings.number),
                quiet=settings.start == "quiet",
                dt=settings.dt,
            )
            yield key, run

    def cost(self, ranks: int, threads: int) -> Cost:
        n, outputs = self.sample.n, len(self.times)
        seconds = START_SECONDS + n * (6e-9 * self.times[-1] / self.dt + 1e-7 * outputs)
        return Cost(seconds, 75.0 * n, n * (12.0 * outputs + 48), 0.6e9, 1 + n // 500_000)

    def work(self, at: Workplace, seconds: float) -> None:
        deadline, threads = time.monotonic() + seconds, at.allocation.threads
        draw = self.sample.model_dump(include={"n", "seed", "j_max", "r_max"})
        shells = Shells(self.sample.build(), dt=self.dt, quiet=self.quiet, threads=threads, **draw)
        schedule = make_schedule(self.dt, self.times[-1], self.times, None)
        runner = Runner(ShellMethod(shells, at.folder, schedule), self.identity())
        runner.run(at.allocation.checkpoint_seconds, deadline - time.monotonic())

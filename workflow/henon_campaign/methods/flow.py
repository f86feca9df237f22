"""Flows, against which the meshes are measured."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from vlasphere.flow import BYTES_A_SHELL, FLOW, default_dt
from vlasphere.models import virial_ratio_of

from ..cluster import START_SECONDS, Cost
from ..config import Config, ResolvedSphere
from .sample import count_label
from .solver_command import SolverRun

# The twin takes three steps for every four.
_WITH_TWIN = 1.75


class FlowRun(SolverRun):
    method, subcommand, noun = "flow", "flow", "flow"

    shells: int
    # None leaves it to the solver.
    dt: float | None
    bins: int | None

    @classmethod
    def listed(cls, config: Config, sphere: ResolvedSphere) -> Iterator[tuple[str, Self]]:
        for index, settings in enumerate(config.flows):
            notes = [f"dt{settings.dt:g}"] if settings.dt else []
            notes += [f"bins{settings.bins}"] if settings.bins else []
            run = cls(
                folder=f"flow/{sphere.name}/" + "-".join([str(settings.shells), *notes]),
                label=" ".join([f"Flow of {count_label(settings.shells)} shells", *notes]),
                times=sphere.times,
                initial=sphere.initial,
                **settings.model_dump(),
            )
            yield f"flows[{index}]", run

    @property
    def steps(self) -> float:
        """A guess if the step is not given, for the solver measures the model's size."""
        ratio = virial_ratio_of(self.initial.build()) or 1
        return self.times[-1] / (self.dt or default_dt(self.shells, ratio))

    def snapshot(self, results: Path, time: float) -> Path:
        return results / self.folder / FLOW

    def cost(self, ranks: int, threads: int) -> Cost:
        stepping = _WITH_TWIN * self.steps * (3.5e-9 * self.shells + 1e-4)
        # Each row of the error traces its orbits from the start.
        estimating = 2.5e-5 * self.steps * self.times[-1]
        seconds = START_SECONDS + 4e-7 * self.shells + stepping + estimating
        state = float(BYTES_A_SHELL * self.shells)
        # Two checkpoints exist while one is written.
        return Cost(seconds, state, 2 * state, 0.3e9, 1 + self.shells // 500_000, 0.2e9)

    def options(self) -> dict[str, Any]:
        cuts = {"j_max": self.initial.bounds.j_max, "r_max": self.initial.bounds.r_max}
        return cuts | self.model_dump(include={"shells", "dt", "bins"}, exclude_none=True)

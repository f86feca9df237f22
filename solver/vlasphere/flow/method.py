"""The flow as the runner sees it: two evolutions side by side, whose difference is the error."""

import math
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import psutil

from ..compute import Ranks, shared_team
from ..formats import attributes_of, creating, reading, require_same
from ..models import Model, is_built_in
from ..runs import CHECKPOINT, Effort, Method, Row, Runner, Schedule, Usage, usage_of
from ..support import InputError, between, log, positive, time_after
from .accuracy import HORIZON_ERROR, Estimate, Result, horizon_of
from .evolution import Evolution
from .initial import STAND_IN, StandIn, checked, stand_in_for
from .quadrature import Quadrature
from .settings import BYTES_A_SHELL, Settings
from .solution import CONTENT, FLOW, Flow, write_flow

_CHECKPOINT_CONTENT = "flow checkpoint"
_GROUPS = "flow", "twin"
# The error is estimated at least this often, so that the horizon is sharp.
_LONGEST_GAP = 0.5
_MOST_ROWS = 100_000
_MISSING_MASS = 0.01


def run_flow(
    model: Model,
    out: str | os.PathLike[str],
    *,
    t_end: float,
    shells: float | None = None,
    dt: float | None = None,
    bins: float | None = None,
    seed: float = 0,
    j_max: float | None = None,
    r_max: float | None = None,
    diagnostics_every: float = 0.5,
    checkpoint_every: float = 900.0,
    wall_time: float | None = None,
    threads: int | None = None,
    comm: Any = None,
    progress: bool = True,
) -> Flow | None:
    """Write out/flow.h5 and diagnostics.csv, resuming and stopping as `run` does.

    Returns the flow, on the first rank. The defaults of dt and bins follow the model and `shells`.
    """
    schedule = _schedule(positive("t_end", t_end), positive("diagnostics_every", diagnostics_every))
    between("checkpoint_every", checkpoint_every, 0)
    limit = math.inf if wall_time is None else between("wall_time", wall_time, 0)
    ranks = Ranks(comm)
    settings = ranks.from_first(Settings.chosen(model, shells, dt, bins, seed, j_max, r_max))
    between("t_end", t_end, 0, settings.dt * 2**31)
    method = _FlowMethod(model, settings, Path(out), schedule, threads, ranks)
    Runner(method, method.parameters).run(checkpoint_every, limit, progress)
    return method.flow() if ranks.rank == 0 else None


def _multiples(step: float, end: float) -> set[float]:
    if end / step > _MOST_ROWS:
        raise InputError(f"t_end = {end:g} would give over {_MOST_ROWS:,} rows, one each {step:g}.")
    return {time_after(n, step) for n in range(math.ceil(end / step - 1e-9))} | {0.0, end}


def _schedule(end: float, every: float) -> Schedule:
    return Schedule(end, (), frozenset(_multiples(every, end)))


class _FlowMethod(Method):
    def __init__(
        self,
        model: Model,
        settings: Settings,
        out: Path,
        schedule: Schedule,
        threads: int | None,
        ranks: Ranks,
    ) -> None:
        self.out, self.schedule, self.ranks = out, schedule, ranks
        self.parameters, neighbours = settings.describe(model), ranks.sharing_this_node()
        needed = BYTES_A_SHELL * settings.shells * neighbours / ranks.size
        if needed > (memory := psutil.virtual_memory().total):
            raise InputError(
                f"{settings.shells:,} shells need {needed / 1e9:,.0f} GB on a machine that has "
                f"{memory / 1e9:.0f} GB. Use fewer, or MPI over more machines."
            )
        self._team = team = shared_team(threads, neighbours)
        self._quadrature = Quadrature(model, settings.j_max, settings.r_max)
        self._both = [Evolution(each, team, ranks) for each in (settings, settings.twin())]
        self._estimate = Estimate(self._quadrature, team)
        self._row_times = sorted(schedule.diagnostics | _multiples(_LONGEST_GAP, schedule.end))
        self._written_until = 0.0

    @property
    def time(self) -> float:
        return min(each.time for each in self._both)

    def has_snapshot(self, time: float) -> bool:
        """The history serves for every time that it has reached."""
        return time <= self.time

    write_snapshot = has_snapshot

    def resume(self, missing: list[float]) -> Effort:
        if (path := self.out / FLOW).exists():
            self._written_until = require_same(path, CONTENT, self.parameters)["time"]
            with reading(path, CONTENT) as file:
                model = checked(self._quadrature.model, file["initial"][...], path)
                if not (STAND_IN in file or is_built_in(model)):
                    # From an earlier release. It is written again, with a table of the model.
                    self._written_until = math.nextafter(self._written_until, 0)
        if not self.ranks.from_first((path := self.out / CHECKPOINT).exists()):
            for each in self._both:
                each.begin(self._quadrature)
            return Effort()
        require_same(path, _CHECKPOINT_CONTENT, self.parameters)
        with reading(path, _CHECKPOINT_CONTENT) as file:
            for name, each in zip(_GROUPS, self._both, strict=True):
                each.restore(file[name])
            effort = Effort(**attributes_of(file["effort"]))
        if self.ranks.rank == 0:
            log.info("Resuming from %s at t = %g", path, self.time)
            self._write_flow()
        return effort

    def advance(self, seconds: float) -> bool:
        min(self._both, key=lambda each: each.time).advance()
        return False

    def checkpoint(self, effort: Effort) -> None:
        if self.ranks.rank > 0:
            for each in self._both:
                list(each.pieces())
            return
        state = self.parameters | {"time": self.time}
        with creating(self.out / CHECKPOINT, _CHECKPOINT_CONTENT, state) as file:
            file.create_group("effort").attrs.update(effort._asdict())
            for name, each in zip(_GROUPS, self._both, strict=True):
                each.save(file.create_group(name))
        self._write_flow()

    def _write_flow(self) -> None:
        """What there is so far, unless that would shorten the file."""
        if self._rows() and self._rows()[-1]["t"] > self._written_until:
            write_flow(flow := self.flow(), self.out / FLOW, self._stand_in)
            self._written_until = flow.t_end

    @cached_property
    def _stand_in(self) -> StandIn | None:
        return stand_in_for(self._quadrature)

    def flow(self) -> Flow:
        main, end = self._both[0], self._rows()[-1]["t"]
        result = Result(main.history().until(end), main.held_mass)
        model, errors = self._quadrature.model, self._estimate.errors()
        return Flow(model, self.parameters, result, errors, self._team.size)

    def _rows(self) -> list[Row]:
        later = self._row_times[len(self._estimate.rows) :]
        if self.time and (due := [time for time in later if time <= self.time]):
            flow, twin = (Result(each.history(), each.held_mass) for each in self._both)
            for time in due:
                self._estimate.add(time, flow, twin)
        return self._estimate.rows

    def diagnostics(self) -> list[Row]:
        return [row for row in self._rows() if row["t"] in self.schedule.diagnostics]

    def usage(self) -> Usage:
        return usage_of(self.ranks, self._team.size)

    def warnings(self) -> dict[str, str]:
        found, held, rows = {}, self._both[0].held_mass, self._estimate.rows
        if abs(held - 1) > _MISSING_MASS:
            found["mass"] = (
                f"The shells hold {held:.1%} of the model, and were normalised to mass 1. "
                "Raise j_max or r_max, or check that the model's mass is 1."
            )
        if rows and (horizon := horizon_of(self._estimate.errors())) < rows[-1]["t"]:
            found["horizon"] = (
                f"The horizon is t = {horizon:.3g}: later, the error of f is above "
                f"{HORIZON_ERROR:.0%}. Energies and radii hold longer. More shells move it on."
            )
        return found

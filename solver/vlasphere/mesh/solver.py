"""The splitting algorithm of section 2 on this rank's tiles: drift, gravity, kick, drift.

The half drifts of consecutive steps are merged. After n >= 1 steps the tiles hold f at time
(n - 1/2) dt, before its kick. f at n dt is made on demand, in scratch memory, so that looking at
a run never changes it.
"""

import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ..compute import Array, Ranks, Team
from ..phase_space import enclosed_mass
from ..support import InputError, RunError
from . import diagnostics
from .kernels import POLES, SWEEPS, Job, Rows, Step, central, make_grid, make_workspace, tally
from .parallel import Halo, Tile, blank_tiles, decompose, make_tiles, own_cells, paint
from .parameters import Parameters

Result = TypeVar("Result")

# Subnormal numbers are very slow, so even a threshold of zero drops what comes near them.
_SMALLEST_THRESHOLD = 1e-200


class Solver:
    def __init__(self, parameters: Parameters, team: Team, ranks: Ranks) -> None:
        self.parameters, self.team, self.ranks = parameters, team, ranks
        mesh, poles = parameters.mesh, POLES[parameters.spline_order]
        mine = [patch for patch in decompose(mesh, ranks.size) if patch.rank == ranks.rank]
        self.grid = make_grid(mesh, parameters.dt, poles, mine[0].rows, mine[0].columns)
        self._stack, self.tiles = make_tiles(parameters, self.grid, mine)
        self._sweep = SWEEPS[parameters.spline_order]
        self._members = range(min(team.size, len(mine)))
        self._work = [make_workspace(self.grid) for _ in self._members]
        self._scratch = [blank_tiles(self.grid, 1) for _ in self._members]
        # The ranks that share this rank's slice.
        self.group = ranks.subgroup(mine[0].k) if ranks.size > mesh.n_j else Ranks()
        shared = self.group.size > 1
        self._halo = Halo(parameters, self.grid, self.tiles[0], self.group) if shared else None
        self._shift_per_mass = parameters.gravity * parameters.dt / (mesh.dv * mesh.r**2)
        self.steps = 0
        # The model's mass on the mesh and its largest value there, before normalising.
        self.held_mass = self.model_peak = 0.0
        self.row_mass = np.zeros(mesh.n_r)
        self.losses = np.zeros(len(tally.LOSSES))

    @property
    def threshold(self) -> float:
        peak = self.model_peak / self.held_mass
        return max(self.parameters.empty_threshold * peak, _SMALLEST_THRESHOLD)

    def start(self) -> None:
        """Normalise the model to mass 1 on the mesh, and make the first half drift."""
        model, mesh, dt = self.parameters.model, self.parameters.mesh, self.parameters.dt

        def weigh(tile: Tile, member: int) -> tuple[int, float, float]:
            paint(self.parameters, self.grid, tile.j, 0.0, 1.0, self._scratch_of(member))
            f = own_cells(self.grid, self._scratch_of(member))
            mass = np.sum(f.sum(axis=1) * mesh.dr[slice(*self.grid.rows)]) * mesh.dv * tile.weight
            return tile.patch.k, mass, f.max()

        def drift(tile: Tile, member: int) -> None:
            paint(self.parameters, self.grid, tile.j, dt / 2, 1 / self.held_mass, tile.f)
            for lines, h in zip(tile.lines, (dt, dt / 2), strict=True):
                central.fill_lines(lines, mesh, tile.j, h, dt, model.f)
            tile.line_values[:] /= self.held_mass

        weighed = self.ranks.from_all(self.team.map(weigh, self.tiles))
        _, masses, peaks = np.array(sorted(each for part in weighed for each in part)).T
        self.held_mass, self.model_peak = float(masses.sum()), float(peaks.max())
        if not 1e-100 < self.held_mass < np.inf:
            raise InputError(
                f"The mesh {mesh} holds a mass of {self.held_mass:g} of {model}. "
                "Its f must be finite, and the mesh must cover and resolve it."
            )
        self.team.map(drift, self.tiles)
        self.recount()

    def recount(self) -> None:
        """Find the occupied spans and the mass of tiles that were filled from outside."""
        tallies = self._new_tallies()
        for tile in self.tiles:
            tally.recount(self.grid, tile.f, tile.weight, self.threshold, tallies[0])
        self._add_up(tallies)

    def step(self) -> None:
        if self.steps > 0:
            step = Step(self.steps - 1, self.parameters.dt, 0, self.threshold, self.prepare_kick())
            queue, tallies = np.array([0, len(self.tiles)]), self._new_tallies()
            in_place = Rows(self._stack.values, self._stack.spans)
            jobs = [
                Job(self.grid, step, self._stack, queue, in_place, self._work[n], tallies[n])
                for n in self._members
            ]
            self.team.map(lambda job, _: self._sweep(job), jobs)
            self._add_up(tallies)
        self.steps += 1

    def prepare_kick(self) -> Array:
        """G M(<r) dt / r^2 in cells of v, with the halo that it calls for brought in."""
        shifts = enclosed_mass(self.parameters.mesh, self.row_mass) * self._shift_per_mass
        if self._halo:
            self._halo.exchange(shifts)
        return shifts

    def observe(
        self, task: Callable[[Tile, Rows], Result], tiles: Sequence[Tile], shifts: Array
    ) -> list[Result]:
        """task(tile, f) for f at the current time, given prepare_kick(). f is only lent."""
        step = Step(self.steps - 1, self.parameters.dt / 2, 1, self.threshold, shifts)
        unused = self._new_tallies()

        def look(tile: Tile, member: int) -> Result:
            f = self._scratch_of(member)
            if self.steps == 0:
                paint(self.parameters, self.grid, tile.j, 0.0, 1 / self.held_mass, f)
                tally.recount(self.grid, f, tile.weight, self.threshold, unused[member])
            else:
                queue = np.array([tile.number, tile.number + 1])
                out, work = self._scratch[member], self._work[member]
                self._sweep(Job(self.grid, step, self._stack, queue, out, work, unused[member]))
            return task(tile, f)

        return self.team.map(look, tiles)

    def diagnose(self) -> dict[str, float]:
        mesh = self.parameters.mesh

        def integrate(tile: Tile, f: Rows) -> Array:
            moments = np.zeros((len(diagnostics.MOMENTS), mesh.n_r))
            diagnostics.row_moments(self.grid, f, tile.j, moments)
            moments[: diagnostics.OCCUPIED] *= tile.weight * mesh.dr * mesh.dv
            return moments

        parts = self.observe(integrate, self.tiles, self.prepare_kick())
        moments = self.ranks.sum(functools.reduce(np.add, parts))
        summary = diagnostics.summarise(mesh, moments, self.parameters.gravity)
        return summary | dict(zip(tally.LOSSES, self.losses.tolist(), strict=True))

    def _scratch_of(self, member: int) -> Rows:
        return Rows(self._scratch[member].values[0], self._scratch[member].spans[0])

    def _new_tallies(self) -> Array:
        return tally.new_tallies(len(self._members), self.parameters.mesh.n_r)

    def _add_up(self, tallies: Array) -> None:
        """The one collective operation of a step."""
        totals = self.ranks.sum(tallies.sum(axis=0))
        if totals[tally.NOT_FINITE]:
            raise RunError(
                f"f became NaN or diverged in step {self.steps + 1} "
                f"(t = {(self.steps + 1) * self.parameters.dt:g})."
            )
        self.row_mass = totals[: tally.DROPPED] * tally.UNIT
        self.losses += totals[tally.DROPPED : tally.NOT_FINITE] * tally.UNIT

"""The splitting algorithm of section 2 on this rank's tiles: drift, gravity, kick, drift.

The half drifts of consecutive steps are merged. After n >= 1 steps the tiles hold f at time
(n - 1/2) dt, before its kick. f at n dt is made on demand, in scratch memory, so that looking at
a run never changes it.
"""

import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from . import diagnostics, gravity
from .decomposition import decompose
from .errors import InputError, RunError
from .halo import Halo
from .jit import Array
from .layout import make_grid, make_workspace
from .parameters import Parameters
from .ranks import Ranks
from .spans import Rows
from .splines import POLES
from .sweep import DROPPED, KEPT, PAST_V_MAX
from .threads import Team
from .tile import Tile

Result = TypeVar("Result")

LOSSES = ("dropped", "lost_v_max", "lost_r_max")
# Masses are added as whole multiples of this. Integer sums do not depend on their order, so the
# result is the same for any number of threads and any split in j.
_MASS_UNIT = 2.0**-58
# Subnormal numbers are very slow, so even a threshold of zero drops what comes near them.
_SMALLEST_THRESHOLD = 1e-200


class Solver:
    def __init__(self, parameters: Parameters, team: Team, ranks: Ranks) -> None:
        self.parameters, self.team, self.ranks = parameters, team, ranks
        mesh, poles = parameters.mesh, POLES[parameters.spline_order]
        self.patches = decompose(mesh, ranks.size)
        mine = [patch for patch in self.patches if patch.rank == ranks.rank]
        grid = make_grid(mesh, parameters.dt, poles, mine[0].rows, mine[0].columns)
        self._sums = np.zeros((len(mine), 3, mesh.n_r))
        self.tiles = [Tile(parameters, patch, grid, self._sums[n]) for n, patch in enumerate(mine)]
        self._volumes = np.outer(mesh.slice_weights[[patch.k for patch in mine]], mesh.dr * mesh.dv)
        members = range(min(team.size, len(mine)))
        self._work = [make_workspace(grid) for _ in members]
        self._scratch = [self.tiles[0].blank() for _ in members]
        self.slice_group = ranks.subgroup(mine[0].k) if ranks.size > mesh.n_j else Ranks()
        self._halo = Halo(self.tiles[0], self.slice_group) if self.slice_group.size > 1 else None
        self.steps = 0
        # The model's mass on the mesh and its largest value there, before normalising.
        self.held_mass = self.model_peak = 0.0
        self.row_mass = np.zeros(mesh.n_r)
        self.losses = np.zeros(len(LOSSES))

    @property
    def threshold(self) -> float:
        peak = self.model_peak / self.held_mass
        return max(self.parameters.empty_threshold * peak, _SMALLEST_THRESHOLD)

    def start(self) -> None:
        """Normalise the model to mass 1 on the mesh, and make the first half drift."""
        mesh = self.parameters.mesh

        def weigh(tile: Tile, member: int) -> tuple[int, float, float]:
            tile.paint(self._scratch[member], 0.0, 1.0)
            f = tile.own(self._scratch[member])
            mass = np.sum(f.sum(axis=1) * mesh.dr[slice(*tile.patch.rows)]) * mesh.dv
            return tile.patch.k, mass * mesh.slice_weights[tile.patch.k], f.max()

        weighed = self.ranks.from_all(self.team.map(weigh, self.tiles))
        _, masses, peaks = np.array(sorted(each for part in weighed for each in part)).T
        self.held_mass, self.model_peak = float(masses.sum()), float(peaks.max())
        if not 1e-100 < self.held_mass < np.inf:
            raise InputError(
                f"The mesh {mesh} holds a mass of {self.held_mass:g} of {self.parameters.model}. "
                "Its f must be finite, and the mesh must cover and resolve it."
            )
        self.team.map(lambda tile, _: tile.start(1 / self.held_mass, self.threshold), self.tiles)
        self._add_up([0.0] * len(self.tiles))

    def step(self) -> None:
        if self.steps > 0:
            shifts, number, threshold = self.prepare_kick(), self.steps - 1, self.threshold
            past_r_max = self.team.map(
                lambda tile, member: tile.advance(number, shifts, threshold, self._work[member]),
                self.tiles,
            )
            self._add_up(past_r_max)
        self.steps += 1

    def prepare_kick(self) -> Array:
        """G M(<r) dt / r^2 in cells of v, with the halo that it calls for brought in."""
        mesh, dt = self.parameters.mesh, self.parameters.dt
        pull = gravity.enclosed_mass(mesh, self.row_mass) / mesh.r**2 * self.parameters.gravity
        shifts = np.clip(pull * (dt / mesh.dv), -1e9, 1e9)
        if self._halo:
            self._halo.exchange(shifts)
        return shifts

    def _add_up(self, past_r_max: list[float]) -> None:
        """The one collective operation of a step: the mass of each row, and the losses."""
        mesh = self.parameters.mesh
        masses = np.empty((len(self.tiles), mesh.n_r + len(LOSSES)))
        np.multiply(self._sums[:, KEPT], self._volumes, out=masses[:, : mesh.n_r])
        masses[:, -3] = np.sum(self._sums[:, DROPPED] * self._volumes, axis=1)
        masses[:, -2] = np.sum(self._sums[:, PAST_V_MAX] * self._volumes, axis=1)
        masses[:, -1] = past_r_max * self._volumes[:, -1] / mesh.dr[-1]
        sane = np.abs(masses).max() < 16
        units = np.rint(masses / _MASS_UNIT).astype(np.int64) if sane else np.zeros_like(masses, int)
        totals = self.ranks.sum(np.append(units.sum(axis=0), not sane))
        if totals[-1]:
            raise RunError(
                f"f became NaN or diverged in step {self.steps + 1} "
                f"(t = {(self.steps + 1) * self.parameters.dt:g})."
            )
        self.row_mass = totals[: mesh.n_r] * _MASS_UNIT
        self.losses += totals[mesh.n_r : -1] * _MASS_UNIT

    def observe(
        self, task: Callable[[Tile, Rows], Result], tiles: Sequence[Tile], shifts: Array
    ) -> list[Result]:
        """task(tile, f) for f at the current time, given prepare_kick(). f is only lent."""

        def look(tile: Tile, member: int) -> Result:
            out = self._scratch[member]
            if self.steps == 0:
                tile.paint(out, 0.0, 1 / self.held_mass)
                tile.recount(out, self.threshold, np.empty_like(tile.sums))
            else:
                tile.finish_step(self.steps - 1, shifts, self.threshold, self._work[member], out)
            return task(tile, out)

        return self.team.map(look, tiles)

    def diagnose(self) -> dict[str, float]:
        mesh = self.parameters.mesh

        def integrate(tile: Tile, f: Rows) -> Array:
            moments = np.zeros((len(diagnostics.MOMENTS), mesh.n_r))
            diagnostics.row_moments(tile.grid, f, tile.j, moments)
            moments[: diagnostics.OCCUPIED] *= mesh.slice_weights[tile.patch.k] * mesh.dr * mesh.dv
            return moments

        parts = self.observe(integrate, self.tiles, self.prepare_kick())
        moments = self.ranks.sum(functools.reduce(np.add, parts))
        summary = diagnostics.summarise(mesh, moments, self.parameters.gravity)
        return summary | dict(zip(LOSSES, self.losses.tolist(), strict=True))

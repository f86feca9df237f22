"""The state of one rectangle of one slice of constant j."""

import numpy as np

from . import central
from .decomposition import Patch
from .drift import free_flight
from .jit import Array
from .layout import Grid, Workspace, stored_rows
from .parameters import Parameters
from .spans import Rows, empty_rows, find_spans
from .sweep import DROPPED, KEPT, SWEEPS, Step

_ROWS_AT_A_TIME = 32


class Tile:
    """f half a step ahead of the last kick, and the delay lines for whole and half drifts."""

    def __init__(self, parameters: Parameters, patch: Patch, grid: Grid, sums: Array) -> None:
        self.parameters, self.patch, self.grid, self.sums = parameters, patch, grid, sums
        mesh, dt = parameters.mesh, parameters.dt
        self.j = float(mesh.j[patch.k])
        self.f = self.blank()
        self.lines: list[central.DelayLines] = []
        # Where this tile's delay values lie among those of the whole slice, if it has only some.
        self.line_places: list[Array | slice] = []
        self.line_sizes: list[int] = []
        for h in (dt, dt / 2):
            lines = central.make_lines(mesh, self.j, h, dt, parameters.kernel)
            mine, places = central.lines_within(lines, grid)
            self.lines.append(mine)
            self.line_places.append(slice(None) if len(places) == len(lines.values) else places)
            self.line_sizes.append(len(lines.values))

    def blank(self) -> Rows:
        first, stop = stored_rows(self.grid.rows, self.grid.sources, self.grid.memory)
        return empty_rows(stop - first, self.grid.n_v)

    def own(self, f: Rows) -> Array:
        """A view of the cells that this tile owns."""
        first, stop = (row - self.grid.first_stored for row in self.grid.rows)
        return f.values[first:stop, self.grid.columns[0] : min(self.grid.columns[1], self.grid.n_v)]

    def paint(self, out: Rows, h: float, scale: float) -> None:
        """Set `out` to the model after a drift of h, which needs no interpolation."""
        model, mesh, kernel = self.parameters.model, self.parameters.mesh, self.parameters.kernel
        own = self.own(out)
        own[:] = 0
        radii, velocities = mesh.r[slice(*self.grid.rows)], mesh.v[slice(*self.grid.columns)]
        fastest = np.max(model.max_speed(mesh.r))
        slow = np.flatnonzero(np.abs(velocities) <= fastest)
        near = np.flatnonzero((self.j <= fastest * radii) & (radii <= model.max_radius + fastest * h))
        if not (slow.size and near.size):
            return
        columns = slice(slow[0], slow[-1] + 1)
        for start in range(near[0], near[-1] + 1, _ROWS_AT_A_TIME):
            rows = slice(start, min(start + _ROWS_AT_A_TIME, near[-1] + 1))
            r, v = radii[rows, None], velocities[columns]
            if h:
                r, v = free_flight(r, v, self.j, -central.flight_time(r, v, self.j, h, mesh.r_min, kernel))
            own[rows, columns] = scale * model.f(r, v, self.j)

    def start(self, scale: float, threshold: float) -> None:
        """Make the first half drift."""
        model, mesh, dt = self.parameters.model, self.parameters.mesh, self.parameters.dt
        self.paint(self.f, dt / 2, scale)
        self.recount(self.f, threshold, self.sums)
        for lines, h in zip(self.lines, (dt, dt / 2), strict=True):
            central.fill_lines(lines, mesh, self.j, h, dt, model.f)
            lines.values[:] *= scale

    def recount(self, f: Rows, threshold: float, sums: Array) -> None:
        first = self.grid.first_stored
        find_spans(f, threshold, sums[KEPT, first:], sums[DROPPED, first:])

    def advance(self, number: int, shifts: Array, threshold: float, work: Workspace) -> float:
        """Kick, then drift a whole step, in place. Returns the outflow through R_max."""
        step = Step(number, self.j, self.parameters.dt, threshold, shifts)
        whole, half = self.lines
        sweep = SWEEPS[self.parameters.spline_order]
        return sweep((self.grid, step, self.f, self.f, whole, half, work, self.sums))

    def finish_step(
        self, number: int, shifts: Array, threshold: float, work: Workspace, out: Rows
    ) -> None:
        """Kick, then drift half a step, into `out`. The run itself is left as it was."""
        step = Step(number, self.j, self.parameters.dt / 2, threshold, shifts)
        whole, half = self.lines
        sweep = SWEEPS[self.parameters.spline_order]
        sweep((self.grid, step, self.f, out, half, whole, work, np.empty_like(self.sums)))

"""A Vlasov run that can be advanced and looked at."""

import os
from pathlib import Path
from typing import Any, Self

import numpy as np
import psutil

from ..compute import Ranks, shared_team
from ..formats import PackedSlice, Snapshot, pack_slice
from ..models import Model
from ..phase_space import Mesh
from ..support import InputError, steps_ahead, time_after
from . import collect
from .kernels import Kernel, Rows
from .origin import Origin
from .parallel import Tile, own_cells
from .parameters import EMPTY_THRESHOLD, Parameters, Precision
from .solver import Solver


class Simulation:
    """A model evolving on a mesh with a constant step.

    kernel: "delayed" or "reflective", the treatment of r < r_min.
    spline_order: 3, as in the paper, or 5, which diffuses less.
    empty_threshold: the ends of a row are dropped below this fraction of max f; 0 keeps all.
    precision: "double", or "single", which is faster and halves the memory.
    threads: for each rank; by default, the usable cores are shared out.
    comm: an mpi4py communicator, all of whose ranks must then make the same calls.
    """

    def __init__(
        self,
        model: Model,
        mesh: Mesh,
        dt: float,
        *,
        kernel: Kernel = "delayed",
        spline_order: int = 3,
        empty_threshold: float = EMPTY_THRESHOLD,
        gravity: bool = True,
        precision: Precision = "double",
        threads: int | None = None,
        comm: Any = None,
    ) -> None:
        parameters = Parameters(
            model, mesh, dt, kernel, spline_order, empty_threshold, gravity, precision
        )
        self.model, self.mesh, self.dt = model, mesh, parameters.dt
        ranks = Ranks(comm)
        neighbours = ranks.sharing_this_node()
        needed, memory = parameters.memory * neighbours / ranks.size, psutil.virtual_memory().total
        if needed > memory:
            raise InputError(
                f"The mesh {mesh} with dt = {dt:g} needs {needed / 1e9:,.0f} GB on a machine that "
                f"has {memory / 1e9:.0f} GB. Use a smaller mesh, or MPI over more machines."
            )
        self._solver = Solver(parameters, shared_team(threads, neighbours), ranks)

    @classmethod
    def continued(cls, source: str | os.PathLike[str], dt: float, **options: Any) -> Self:
        """From a snapshot, or from the latest in a run's folder, whose time dt must divide.

        It has that run's mesh, and its other settings unless `options` give new ones.
        """
        origin = Origin(source)
        return cls(origin, origin.mesh, dt, **origin.method | options)

    def __repr__(self) -> str:
        return f"<Simulation of {self.model} on {self.mesh} at t = {self.time:g}>"

    @property
    def time(self) -> float:
        return time_after(self._solver.steps, self.dt)

    def advance_to(self, time: float) -> Self:
        """Step to `time`, which must be a multiple of dt."""
        steps, solver = steps_ahead(time, self.time, self.dt), self._started()
        for _ in range(steps):
            solver.step()
        return self

    def diagnostics(self) -> dict[str, float]:
        """Mass, energies, Casimirs, mass radii and losses: a row of diagnostics.csv."""
        return {"t": self.time} | self._started().diagnose()

    def snapshot(self) -> Snapshot:
        """A copy of f now, in double precision."""
        solver = self._started()
        if solver.ranks.size > 1:
            raise InputError("No rank may hold the whole mesh. Under MPI, use save_snapshot.")
        f = np.empty(self.mesh.shape)

        def copy(tile: Tile, rows: Rows) -> None:
            f[tile.patch.k] = own_cells(solver.grid, rows)

        solver.prepare_kick()
        solver.observe(copy, solver.tiles)
        return Snapshot(self.mesh, self.time, solver.parameters.describe(), lambda: f)

    def save_snapshot(self, path: str | os.PathLike[str]) -> None:
        """Write f now, in single precision, without making a copy of it."""
        solver = self._started()
        solver.prepare_kick()

        def pack(tile: Tile, rows: Rows) -> PackedSlice | None:
            f = collect.whole_slice(solver, tile, rows)
            return None if f is None else pack_slice(tile.patch.k, f, "<f4")

        def pack_batch(tiles: list[Tile]) -> list[PackedSlice | None]:
            return solver.observe(pack, tiles)

        collect.write(solver, Path(path), "snapshot", "<f4", {"time": self.time}, pack_batch)

    def _started(self) -> Solver:
        """The model is evaluated late, because a resumed run has no use for it."""
        if not self._solver.held_mass:
            self._solver.start()
        return self._solver

"""Vlasov runs. Each starts `vlasphere run`, on as many ranks as it has."""

import math
import os
import signal
import sys
import time
from collections.abc import Iterator
from typing import Any, Self

from vlasphere import InputError, Interrupted, Mesh, RunError
from vlasphere.mesh import Kernel, Parameters
from vlasphere.runs import RECORD
from vlasphere.support import stop_requested

from ..cluster import START_SECONDS, Cost, sheltered
from ..config import Config, Initial, KernelTest, MeshSettings, ResolvedSphere, Site, blaming
from .run import Run, Workplace

# 8 TB of f.
MOST_CELLS = 10**12


class VlasovRun(Run):
    method, advice, spans_nodes = "vlasov", "Give one of them a label.", True

    initial: Initial
    size: tuple[int, int, int]
    dt: float
    kernel: Kernel
    spline_order: int
    empty_threshold: float

    @classmethod
    def listed(cls, config: Config, sphere: ResolvedSphere) -> Iterator[tuple[str, Self]]:
        for n, settings in enumerate(config.meshes):
            yield cls._of(sphere, settings, f"meshes[{n}]")

    @classmethod
    def kernel_test(cls, test: KernelTest, sphere: ResolvedSphere) -> Iterator[tuple[str, Self]]:
        for kernel in ("reflective", "delayed"):
            settings = MeshSettings(size=test.size, dt=test.dt, kernel=kernel, label="A1")
            yield cls._of(sphere._replace(times=(test.time,)), settings, "kernel_test")

    @classmethod
    def _of(cls, sphere: ResolvedSphere, settings: MeshSettings, key: str) -> tuple[str, Self]:
        if math.prod(settings.size) > MOST_CELLS:
            raise InputError(
                f"{key}.size = {list(settings.size)} needs {8e-12 * math.prod(settings.size):.3g} "
                f"TB of memory. Use at most {MOST_CELLS:.0e} cells."
            )
        notes = ["quintic"] * (settings.spline_order == 5)
        notes += ["reflective"] * (settings.kernel == "reflective")
        notes += [settings.label] if settings.label else []
        run = cls(
            folder=f"vlasov/{sphere.name}/" + "-".join(["x".join(map(str, settings.size)), *notes]),
            label=" ".join([str(settings.size), *notes]),
            times=sphere.times,
            initial=sphere.initial,
            **settings.model_dump(exclude={"label"}),
        )
        with blaming(f"{key} of the sphere {sphere.name}"):
            run._parameters()
        sphere.require_whole_steps(key, run.dt)
        return key, run

    @property
    def mesh(self) -> Mesh:
        return Mesh(*self.size, *self.initial.bounds)

    def _parameters(self) -> Parameters:
        method = self.dt, self.kernel, self.spline_order, self.empty_threshold
        return Parameters(self.initial.build(), self.mesh, *method)

    def cost(self, ranks: int, threads: int) -> Cost:
        mesh, end = self.mesh, self.times[-1]
        # A coarse mesh has short rows, and fills with ripples sooner.
        nanoseconds = (1.0 + 420 / math.sqrt(mesh.n_r * mesh.n_v)) * (1 + min(end, 100) / 250)
        nanoseconds *= 1.8 if self.spline_order == 5 else 1
        seconds = 1e-9 * mesh.cells * (nanoseconds * end / self.dt + 8 * len(self.times))
        # Ranks take whole slices, and the fullest one counts.
        unevenness = math.ceil(mesh.n_j / ranks) * ranks / mesh.n_j
        memory = 1.03 * unevenness * self._parameters().memory
        # Each thread has a slice of scratch, and packs one for output.
        scratch = 16 * mesh.n_r * mesh.n_v * (1 + min(threads, mesh.n_j))
        # Two checkpoints exist while one is written.
        disk = mesh.cells * (1.4 * len(self.times) + 2 * 3.5)
        useful_cores = min(mesh.n_j, 1 + mesh.cells // 200_000)
        return Cost(START_SECONDS + seconds, memory, disk, 0.3e9 + scratch, useful_cores, 0.2e9)

    def chosen_ranks(self, site: Site) -> int | None:
        return site.vlasov_ranks

    def _command(self, at: Workplace, seconds: float) -> list[str]:
        options: dict[str, Any] = {
            "model": self.initial.model,
            **self.initial.bounds._asdict(),
            **self.model_dump(include={"dt", "kernel", "spline_order", "empty_threshold"}),
            **{"mesh": self.size, "t_end": self.times[-1], "snapshot_times": self.times},
            **{"ranks": at.allocation.ranks, "threads": at.allocation.threads, "out": at.folder},
            "checkpoint_every": at.allocation.checkpoint_seconds,
            **({"wall_time": seconds} if seconds < math.inf else {}),
        }
        command = [sys.executable, "-m", "vlasphere", "run"]
        command += [f"--parameter={key}={value}" for key, value in self.initial.parameters.items()]
        for name, value in options.items():
            values = value if isinstance(value, tuple) else [value]
            command += [f"--{name.replace('_', '-')}", *map(str, values)]
        return at.allocation.command(command)

    def work(self, at: Workplace, seconds: float) -> None:
        libmpi, deadline = at.allocation.site.libmpi, time.monotonic() + seconds
        environment = os.environ | ({"MPI4PY_LIBMPI": libmpi} if libmpi else {})
        with sheltered(self._command(at, seconds), env=environment) as process:
            while process.poll() is None and not stop_requested.is_set():
                time.sleep(0.1)
            # Launchers pass this one on, where they would answer SIGTERM by killing the ranks.
            process.send_signal(signal.SIGUSR1)
            status = process.wait()
        # srun kills the other ranks once one has exited, and may report their status.
        is_due = stop_requested.is_set() or time.monotonic() > deadline
        if status == Interrupted.EXIT_STATUS or (status and is_due):
            raise Interrupted("The Vlasov run was interrupted, and resumes from its checkpoint.")
        if status or not (at.folder / RECORD).exists():
            raise RunError(
                f"The Vlasov run failed with exit status {status}. Its message is above."
            )

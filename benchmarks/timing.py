"""Timing steps, and whole processes: ours, and VlaSolve's given the path of its executable."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from vlasphere import Mesh, Simulation
from vlasphere.mesh import Precision

BIN = Path(sys.executable).parent
PRECISIONS: tuple[Precision, ...] = "double", "single"


class Timed(NamedTuple):
    seconds: float
    peak_bytes: int
    output: str


def timed(command: Sequence[object], **environment: str) -> Timed:
    """Runs in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        began = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            stdout=log,
            stderr=log,
            env=os.environ | environment,
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        log.seek(0)
        if process.returncode:
            sys.exit(f"{command[0]} failed:\n{log.read()[-2000:]}")
        return Timed(seconds, usage.ru_maxrss * 1024, log.read())


def ours(ratio: float, mesh: Mesh, dt: float, steps: int, threads: int) -> list[object]:
    return [
        *(
            BIN / "vlasphere",
            "run",
            "--virial-ratio",
            ratio,
            "--mesh",
            mesh.n_r,
            mesh.n_v,
            mesh.n_j,
        ),
        *(
            "--v-max",
            mesh.v_max,
            "--dt",
            dt,
            "--t-end",
            steps * dt,
            "--threads",
            threads,
            "--out",
            "out",
        ),
    ]


def peer(executable: Path, ratio: float, mesh: Mesh, dt: float, steps: int, threads: int) -> Timed:
    """VlaSolve in its default mode, with snapshots and statistics off. It counts intervals."""
    return timed(
        [
            *(
                executable.absolute(),
                "-threads_per_node",
                threads,
                "-init.type",
                "UDF",
                "-init.alpha",
                ratio,
            ),
            *("-grid.Pres", mesh.n_r - 1, "-grid.Ures", mesh.n_v - 1, mesh.n_j),
            *("-grid.Umin", -mesh.v_max, 0, "-grid.Umax", mesh.v_max, mesh.j_max),
            *("-solver.dt", dt, "-solver.Tmax", steps * dt),
            *("-solver.snapshotEvery", -1, "-solver.restartEvery", -1, "-solver.statsEvery", -1),
        ]
    )


def peer_step_seconds(result: Timed) -> float:
    """By its own clock, which leaves out its start-up."""
    ((steps, seconds),) = re.findall(r"Computed (\d+) timesteps in ([\d.e+-]+)s", result.output)
    return float(seconds) / int(steps)


def step_seconds(simulation: Simulation, steps: int) -> float:
    began = time.perf_counter()
    simulation.advance_to(simulation.time + steps * simulation.dt)
    return (time.perf_counter() - began) / steps

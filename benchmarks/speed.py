"""Benchmarks of the Vlasov solver. Costs are in ns for each mesh cell and step on each core."""

import math
import re
import tempfile
import time
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from timing import BIN, ours, peer, peer_step_seconds, timed
from vlasphere import Henon, Mesh, Simulation

app = typer.Typer(help=__doc__, add_completion=False)
Peer = Annotated[Path | None, typer.Option("--peer", help="A VlaSolve executable.")]
Size = tuple[int, int, int]


def step_seconds(simulation: Simulation, steps: int) -> float:
    began = time.perf_counter()
    simulation.advance_to(simulation.time + steps * simulation.dt)
    return (time.perf_counter() - began) / steps


def one_pass_nanoseconds(cells: int) -> float:
    """Reading and writing an array as large as the mesh, on one core."""
    array, seconds = np.ones(cells), []
    for _ in range(5):
        began = time.perf_counter()
        array *= 1.000001
        seconds.append(time.perf_counter() - began)
    return 1e9 * min(seconds) / cells


@app.command()
def race(
    executable: Peer = None,
    ratio: float = 0.5,
    size: Size = (1024, 1024, 32),
    dt: float = 5e-4,
    t_end: float = 10,
    threads: int = 2,
    legs: int = 5,
) -> None:
    """A whole run of ours, with a few steps of the peer after each leg."""
    mesh, steps = Mesh(*size, *Henon(ratio).bounds), round(t_end / dt / legs)
    # First, because a child's peak memory starts at its parent's.
    our_peak = timed(ours(ratio, mesh, dt, 4, threads)).peak_bytes
    simulation = Simulation(Henon(ratio), mesh, dt, threads=threads).advance_to(2 * dt)
    scale, tail, costs = 1e9 * threads / mesh.cells, max(steps // 20, 1), []
    print("     t  occupied  ours: leg  at its end  VlaSolve  ratio at the end")
    for leg in range(legs):
        bulk = steps - tail - 2 * (leg == 0)
        early, late = step_seconds(simulation, bulk), step_seconds(simulation, tail)
        rival = peer(executable, ratio, mesh, dt, 4, threads) if executable else None
        theirs = peer_step_seconds(rival) * scale if rival else math.nan
        costs.append((scale * (early * bulk + late * tail) / (bulk + tail), theirs))
        print(
            f"{simulation.time:6g} {simulation.diagnostics()['occupied']:9.2f} "
            f"{costs[-1][0]:10.2f} {late * scale:11.2f} {theirs:9.1f} "
            f"{theirs / (late * scale):17.1f}",
            flush=True,
        )
    mean, theirs = np.mean(costs, axis=0)
    print(f"Whole run: {mean:.2f} ns against {theirs:.1f} ns, a ratio of {theirs / mean:.1f}")
    one_pass = one_pass_nanoseconds(mesh.cells)
    print(
        f"One pass over the array takes {one_pass:.2f} ns, so a step is {mean / one_pass:.1f} "
        "passes"
    )
    print(
        f"Peak bytes a cell: ours {our_peak / mesh.cells:.1f}",
        end="",
    )
    print(f", VlaSolve {rival.peak_bytes / mesh.cells:.1f}" if rival else "")


@app.command()
def reference(executable: Peer = None, threads: int = 2) -> None:
    """The warm reference case as a whole process, before and after the peer's."""
    case = 0.5, Mesh(256, 256, 32), 0.005, 2000, threads
    command = [*ours(*case), "--snapshot-times", 4, 10]
    timed(command)
    seconds = [timed(command).seconds for _ in range(3)]
    theirs = peer(executable, *case).seconds if executable else math.nan
    seconds += [timed(command).seconds for _ in range(3)]
    median = np.median(seconds)
    print(
        f"Ours {median:.1f} s ({min(seconds):.1f} to {max(seconds):.1f}), VlaSolve {theirs:.0f} "
        f"s, ratio {theirs / median:.1f}"
    )


@app.command()
def memory(size: Size = (1024, 1024, 512), threads: int = 2) -> None:
    """Twenty steps, two snapshots and a checkpoint."""
    mesh = Mesh(*size)
    result = timed([*ours(0.5, mesh, 5e-4, 20, threads), "--snapshot-times", 0.005, 0.01])
    print(
        f"{result.peak_bytes / 1e9:.2f} GB, {result.peak_bytes / mesh.cells:.2f} bytes a cell, "
        f"{result.seconds:.0f} s"
    )


@app.command()
def scaling(executable: Peer = None, rounds: int = 5) -> None:
    """One thread, two threads and two ranks in turn, on (1024, 1024, 32)."""
    mesh, dt = Mesh(1024, 1024, 32), 5e-4
    speedups, of_ranks = [], []
    of_peer: list[float] = []
    for _ in range(rounds):
        one, two, ranks = (
            float(
                re.findall(
                    r"step (\S+)",
                    timed(
                        [*launcher, BIN / "python", Path(__file__).absolute(), "steps", threads]
                    ).output,
                )[0]
            )
            for launcher, threads in (([], 1), ([], 2), ([BIN / "mpiexec", "-n", "2"], 1))
        )
        speedups.append(one / two)
        of_ranks.append(ranks / two)
        if executable and len(of_peer) < 3:
            one, two = (peer_step_seconds(peer(executable, 0.5, mesh, dt, 3, n)) for n in (1, 2))
            of_peer.append(one / two)
    for name, values in (
        ("Two threads over one", speedups),
        ("The same for VlaSolve", of_peer),
        ("Time of two ranks over two threads", of_ranks),
    ):
        if values:
            print(f"{name}: {np.median(values):.2f} ({min(values):.2f} to {max(values):.2f})")


@app.command(hidden=True)
def steps(threads: int) -> None:
    from vlasphere.compute import launched_world

    simulation = Simulation(
        Henon(), Mesh(1024, 1024, 32), 5e-4, threads=threads, comm=launched_world()
    )
    print("step", step_seconds(simulation.advance_to(0.002), 100), "")


@app.command()
def flatness(threads: int = 2, rounds: int = 9) -> None:
    """Cost for each occupied cell soon after the start, with the step scaled as in table 1."""
    sizes = (256, 512, 1024, 2048)
    runs = [
        Simulation(Henon(), Mesh(n, n, 32), 0.512 / n, threads=threads).advance_to(2.048 / n)
        for n in sizes
    ]
    seconds = np.median(
        [[step_seconds(run, 4096 // run.mesh.n_r) for run in runs] for _ in range(rounds)], axis=0
    )
    for run, each in zip(runs, seconds, strict=True):
        print(
            f"{run.mesh}: "
            f"{1e9 * threads * each / run.mesh.cells / run.diagnostics()['occupied']:.1f} ns"
        )


@app.command()
def startup() -> None:
    """A whole process of two steps, with an empty compilation cache and then with a full one."""
    with tempfile.TemporaryDirectory() as cache:
        for name in ("Cold", "Warm", "Warm"):
            result = timed(ours(0.5, Mesh(256, 256, 32), 0.005, 2, 2), NUMBA_CACHE_DIR=cache)
            print(f"{name} cache: {result.seconds:.1f} s")


if __name__ == "__main__":
    app()

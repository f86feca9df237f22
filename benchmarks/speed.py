"""Benchmarks of the Vlasov solver. Costs are in ns for each mesh cell and step on each core."""

import math
import re
import tempfile
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from timing import BIN, PRECISIONS, ours, peer, peer_step_seconds, step_seconds, timed
from vlasphere import Henon, Mesh, Simulation

app = typer.Typer(help=__doc__, add_completion=False)
Peer = Annotated[Path | None, typer.Option("--peer", help="A VlaSolve executable.")]
Size = tuple[int, int, int]


def run_legs(
    runs: list[Simulation],
    ratio: float,
    executable: Path | None,
    t_end: float,
    legs: int,
    threads: int,
) -> None:
    """Each precision runs a leg in turn, then the peer a few steps. Its cost is constant."""
    mesh, dt, costs = runs[0].mesh, runs[0].dt, []
    steps, scale = round((t_end - runs[0].time) / dt), 1e9 * threads / mesh.cells
    print("     t  occupied  double  single  VlaSolve")
    for leg in np.array_split(range(steps), legs):
        seconds = [step_seconds(each, len(leg)) for each in runs]
        rival = peer(executable, ratio, mesh, dt, 4, threads) if executable else None
        costs.append(scale * np.array([*seconds, peer_step_seconds(rival) if rival else math.nan]))
        state = f"{runs[0].time:6g} {runs[0].diagnostics()['occupied']:9.2f}"
        print(state, "{:7.2f} {:7.2f} {:9.1f}".format(*costs[-1]), flush=True)
    *means, theirs = np.mean(costs, axis=0)
    for precision, mean in zip(PRECISIONS, means, strict=True):
        print(f"{precision}: {mean:.2f} ns against {theirs:.1f} ns, a ratio of {theirs / mean:.1f}")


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
    """A whole run in both precisions, beside the peer."""
    mesh = Mesh(*size, *Henon(ratio).bounds)
    runs = [Simulation(Henon(ratio), mesh, dt, threads=threads, precision=p) for p in PRECISIONS]
    run_legs([each.advance_to(2 * dt) for each in runs], ratio, executable, t_end, legs, threads)


@app.command()
def late(
    folder: Path, executable: Peer = None, dt: float = 5e-4, threads: int = 2, legs: int = 3
) -> None:
    """The same for 100 steps a leg, from the end of a run of a Hénon sphere."""
    runs = [Simulation.continued(folder, dt, threads=threads, precision=p) for p in PRECISIONS]
    ratio = runs[0].model.describe()["virial_ratio"]
    runs = [each.advance_to(each.time + 2 * dt) for each in runs]
    run_legs(runs, ratio, executable, runs[0].time + 100 * legs * dt, legs, threads)


@app.command()
def reference(
    executable: Peer = None, size: Size = (512, 512, 32), threads: int = 2, peer_steps: int = 2000
) -> None:
    """The warm sphere to t = 10 as a whole process, before and after the peer's.

    The steps that the peer leaves out are counted at the cost of those that it takes.
    """
    case = 0.5, Mesh(*size), 0.005, 2000, threads
    commands = [[*ours(*case), "--snapshot-times", 4, 10, "--precision", p] for p in PRECISIONS]
    before = [[timed(command).seconds for command in commands] for _ in range(2)]
    theirs = math.nan
    if executable:
        rival = peer(executable, *case[:3], peer_steps, threads)
        theirs = rival.seconds + (2000 - peer_steps) * peer_step_seconds(rival)
    after = [[timed(command).seconds for command in commands] for _ in range(2)]
    for precision, seconds in zip(PRECISIONS, np.transpose(before + after), strict=True):
        print(
            f"{precision}: {np.median(seconds):.1f} s ({min(seconds):.1f} to {max(seconds):.1f}), "
            f"VlaSolve {theirs:.0f} s, ratio {theirs / np.median(seconds):.1f}"
        )


@app.command()
def memory(size: Size = (1024, 1024, 512), threads: int = 2) -> None:
    """Twenty steps, two snapshots and a checkpoint."""
    mesh = Mesh(*size)
    for precision in PRECISIONS:
        options = "--snapshot-times", 0.005, 0.01, "--precision", precision
        peak = timed([*ours(0.5, mesh, 5e-4, 20, threads), *options]).peak_bytes
        print(f"{precision}: {peak / 1e9:.2f} GB, {peak / mesh.cells:.2f} bytes a cell")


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
    """Cost for each occupied cell soon after the start, by mesh and by step."""
    sizes, steps = (256, 512, 1024), (5e-4, 5e-3)
    runs = [
        Simulation(Henon(), Mesh(n, n, 32), dt, threads=threads).advance_to(2 * dt)
        for dt in steps
        for n in sizes
    ]
    seconds = np.median(
        [[step_seconds(run, 8192 // run.mesh.n_r) for run in runs] for _ in range(rounds)], axis=0
    )
    for run, each in zip(runs, seconds, strict=True):
        cells = run.mesh.cells * run.diagnostics()["occupied"]
        print(f"{run.mesh}, dt = {run.dt:g}: {1e9 * threads * each / cells:.1f} ns")


@app.command()
def startup(
    other: Annotated[Path | None, typer.Option(help="The bin/ of another version.")] = None,
    rounds: int = 5,
) -> None:
    """Fixed costs in seconds, as medians. With --other, the two versions take turns."""
    tiny = ours(0.5, Mesh(16, 16, 2), 0.1, 10, 1)[1:]
    commands: dict[str, list[object]] = {
        "phasematch --help": ["phasematch", "--help"],
        "A tiny run, on an empty cache": ["vlasphere", *tiny],
        "The same again": ["vlasphere", *tiny],
        "Only its libraries' imports": ["python", "-c", "import h5py, numba, scipy.special, typer"],
    }

    def one_round(folder: Path) -> list[float]:
        with tempfile.TemporaryDirectory() as cache:
            return [
                timed([folder / str(program), *rest], NUMBA_CACHE_DIR=cache).seconds
                for program, *rest in commands.values()
            ]

    folders = [BIN, other.absolute()] if other else [BIN]
    medians = np.median([list(map(one_round, folders)) for _ in range(rounds)], axis=0)
    for name, seconds in zip(commands, medians.T, strict=True):
        print(f"{name:32}", *(f"{each:6.2f}" for each in seconds))


if __name__ == "__main__":
    app()

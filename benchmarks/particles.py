"""Benchmarks of the analysis and of the shell code."""

import json
import tempfile
import time
from pathlib import Path

import typer

from timing import BIN, timed
from vlasphere import Henon, Mesh, Sampler, Shells, Simulation
from vlasphere.formats import Start, write_gadget

app = typer.Typer(help=__doc__, add_completion=False)


@app.command()
def compare(largest: float = 1e7) -> None:
    """`phasematch compare` against a (512, 512, 128) mesh, at a tenth of N and at N."""
    with tempfile.TemporaryDirectory() as folder:
        mesh, points = Path(folder, "mesh.h5"), Path(folder, "points")
        # In processes of their own: a child's peak memory starts at its parent's.
        timed([BIN / "python", Path(__file__).absolute(), "make-mesh", mesh])
        for n in (1000, int(largest) // 10, int(largest)):
            timed([BIN / "python", Path(__file__).absolute(), "make-particles", points, n])
            result = timed(
                [
                    BIN / "phasematch",
                    "compare",
                    mesh,
                    points,
                    "--json",
                    "--threshold",
                    0.002,
                    "--threshold",
                    0.02,
                ]
            )
            c1, error = (json.loads(result.output)[key] for key in ("c1", "c1_error"))
            print(
                f"N = {n:.0e}: {result.seconds:.1f} s, {result.peak_bytes / 1e9:.2f} GB, C1 = "
                f"{c1:.4f} +- {error:.4f}"
            )


@app.command(hidden=True)
def make_mesh(path: Path) -> None:
    Simulation(Henon(), Mesh(512, 512, 128), 0.001).save_snapshot(path)


@app.command(hidden=True)
def make_particles(path: Path, n: int) -> None:
    write_gadget(path, Start(n, Sampler(Henon()).particles(n)))


@app.command()
def shells() -> None:
    """The cost of a step, in ns for each shell on each core."""
    for n in (10**5, 10**6, 10**7):
        for threads in (1, 2):
            run, steps = Shells(Henon(), n, 0.005, threads=threads).advance_to(0.01), 2 * 10**8 // n
            began = time.perf_counter()
            run.advance_to(0.01 + steps * 0.005)
            print(
                f"N = {n:.0e}, {threads} thread(s): "
                f"{1e9 * threads * (time.perf_counter() - began) / steps / n:.1f} ns"
            )


if __name__ == "__main__":
    app()

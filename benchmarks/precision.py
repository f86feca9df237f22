"""Single against double precision: f at t = 10, and mass and energy over 200,000 steps."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import typer

from timing import PRECISIONS
from vlasphere import Henon, Mesh, Simulation
from vlasphere.mesh import Precision


def history(precision: Precision, size: tuple[int, int, int]) -> list[list[float]]:
    simulation = Simulation(Henon(), Mesh(*size), 5e-4, precision=precision, threads=1)
    rows = [simulation.advance_to(t).diagnostics() for t in range(0, 101, 5)]
    return [[row["mass"], row["energy"]] for row in rows]


def main(size: tuple[int, int, int] = (64, 64, 16)) -> None:
    runs = (Simulation(Henon(), Mesh(256, 256, 32), 0.005, precision=each) for each in PRECISIONS)
    double, single = (each.advance_to(10).snapshot().f for each in runs)
    print(f"f at t = 10: {np.abs(single - double).sum() / np.abs(double).sum():.1e} in L1")
    with ProcessPoolExecutor(2) as pool:
        double, single = map(np.array, pool.map(history, PRECISIONS, [size] * 2))
    for name, gaps in zip(("Mass", "Energy"), np.abs(single / double - 1).T, strict=True):
        print(f"{name}: {gaps[-1]:.1e} at t = 100, and at most {gaps.max():.1e}")


if __name__ == "__main__":
    typer.run(main)

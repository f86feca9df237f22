"""Error against run time for cubic and quintic splines. Argument: the picture to write."""

import sys
import time

import numpy as np
from matplotlib.figure import Figure

from phasematch.figures import paper_style
from phasematch.figures.style import WIDTH, palette
from vlasphere import Henon, Mesh, Simulation

# Each mesh has every other node of the next, so that no comparison needs interpolation.
SIZES, FINEST, SLICES, DT, END = (129, 257, 513), 1025, 16, 0.005, 10


def evolve(n: int, order: int) -> tuple[Simulation, float, float]:
    """The run, its seconds, and the fraction of the integral of f^2 that it lost."""
    simulation = Simulation(Henon(), Mesh(n, n, SLICES), DT, spline_order=order, threads=2)
    start = simulation.diagnostics()["l2"]
    simulation.advance_to(2 * DT)
    began = time.perf_counter()
    simulation.advance_to(END)
    return simulation, time.perf_counter() - began, 1 - simulation.diagnostics()["l2"] / start


def main() -> None:
    best = evolve(FINEST, 5)[0].snapshot().f
    rows: dict[int, list[tuple[float, float, float]]] = {3: [], 5: []}
    for n in SIZES:
        for order, results in rows.items():
            simulation, seconds, lost = evolve(n, order)
            mesh, stride = simulation.mesh, (FINEST - 1) // (n - 1)
            volumes = np.outer(mesh.slice_weights, mesh.dr * mesh.dv)[..., None]
            error = float(
                np.sum(volumes * np.abs(simulation.snapshot().f - best[:, ::stride, ::stride]))
            )
            results.append((seconds, error, lost))
            print(
                f"{mesh}, order {order}: {seconds:.1f} s, L1 error {error:.2%}, f^2 lost "
                f"{lost:.3%}",
                flush=True,
            )
    with paper_style():
        figure = Figure(figsize=(WIDTH, 2.9))
        labels = (f"$L_1$ error against quintic {FINEST}$^2$", r"fraction of $\int f^2$ lost")
        for column, (axes, label) in enumerate(zip(figure.subplots(1, 2), labels, strict=True), 1):
            for order, results in rows.items():
                x, y = np.array(results)[:, [0, column]].T
                axes.loglog(
                    x, y, "o-", color=palette(order - 3), label={3: "cubic", 5: "quintic"}[order]
                )
                for n, *point in zip(SIZES, x, y, strict=True):
                    axes.annotate(
                        f"{n}$^2$",
                        (point[0], point[1]),
                        (4, 4),
                        textcoords="offset points",
                        fontsize=7,
                    )
            axes.set(xlabel="seconds on two threads", ylabel=label)
            axes.margins(0.15)
            axes.legend()
        figure.suptitle(f"Warm sphere at $t = {END}$, {SLICES} slices, d$t$ = {DT}", fontsize=8)
        figure.savefig(sys.argv[1], dpi=130)


if __name__ == "__main__":
    main()

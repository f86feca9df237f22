"""The cubic sweep against this machine's arithmetic and memory, for each occupied cell."""

import time
from collections.abc import Callable

import numpy as np

from timing import PRECISIONS, step_seconds
from vlasphere import Henon, Mesh, Simulation
from vlasphere.compute import BLOCK_BYTES, Array, aligned_zeros, kernel, shared_team, simd

THREADS, REPEATS = 2, 10**7
# Vector instructions for a block, counted in the source. A fused multiply-add is one.
INSTRUCTIONS = {
    "near and middle stencils, with 8 shuffles": 16,
    "far stencil, kick and forward recursion, with 3 shuffles": 16,
    "backward recursion, with its run-up": 1.6,
    "departure points from three nodes": 6,
    "2D spline": 39,
    "sum": 1,
}
# The spline's weights take these more in single precision.
EXACT_SUM = 4


@kernel
def multiply_adds(values: Array) -> None:
    """Eight independent chains."""
    a, b, c, d, e, f, g, h = simd.load_rows(values, 0, 0, 8)
    x = simd.load(values, 8, 0)
    for _ in range(REPEATS):
        a, b, c, d = a * x + x, b * x + x, c * x + x, d * x + x
        e, f, g, h = e * x + x, f * x + x, g * x + x, h * x + x
    simd.store(values, 0, 0, a + b + c + d + e + f + g + h)


def seconds_on_all_threads(task: Callable[[int], object]) -> float:
    began = time.perf_counter()
    shared_team(THREADS, 1).map(lambda n, _: task(n), range(THREADS))
    return time.perf_counter() - began


if __name__ == "__main__":
    mesh, streams = Mesh(1024, 1024, 32), np.ones((THREADS, 2**24))
    runs = [Simulation(Henon(), mesh, 5e-4, threads=THREADS, precision=p) for p in PRECISIONS]
    runs = [each.advance_to(0.002) for each in runs]
    rounds = [
        [
            seconds_on_all_threads(lambda _: multiply_adds(aligned_zeros(9, 8))) / (8 * REPEATS),
            seconds_on_all_threads(lambda n: np.negative(streams[n], out=streams[n]))
            / (2 * streams[0].nbytes),
            *(step_seconds(each, 10) * THREADS / mesh.cells for each in runs),
        ]
        for _ in range(15)
    ]
    instruction, byte, *costs = 1e9 * np.median(rounds, axis=0)
    print(f"A core and ns: {1 / instruction:.1f} vector multiply-adds, or {1 / byte:.0f} bytes")
    for each, precision, size, cost in zip(runs, PRECISIONS, (8, 4), costs, strict=True):
        count = (sum(INSTRUCTIONS.values()) + EXACT_SUM * (size == 4)) * size / BLOCK_BYTES
        print(
            f"{precision}: {count:.1f} instructions take {count * instruction:.2f} ns, and "
            f"{2 * size} bytes {2 * size * byte:.2f} ns. "
            f"The sweep takes {cost / each.diagnostics()['occupied']:.2f} ns."
        )

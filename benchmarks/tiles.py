"""Under mpiexec: the halo traffic and the time of a step when one 1024^2 slice is split."""

import time
from typing import Any

from mpi4py import MPI

from vlasphere import Henon, Mesh, Simulation
from vlasphere.mesh.parallel.halo import Halo

STEPS, DT = 200, 5e-4
parcels: list[int] = []
pack = Halo._pack


def counting_pack(self: Halo, *arguments: Any) -> Any:
    if (parcel := pack(self, *arguments)) is not None:
        parcels.append(sum(part.nbytes for part in parcel))
    return parcel


Halo._pack = counting_pack  # type: ignore[assignment]
world = MPI.COMM_WORLD
# The single slice lies at j = 0.244.
simulation = Simulation(Henon(), Mesh(1024, 1024, 1, j_max=0.976), DT, threads=1, comm=world)
simulation.advance_to(2 * DT)
parcels.clear()
began = time.perf_counter()
simulation.advance_to((2 + STEPS) * DT)
seconds = time.perf_counter() - began
count, size = (world.allreduce(value, MPI.MAX) / STEPS for value in (len(parcels), sum(parcels)))
if world.rank == 0:
    print(
        f"{world.size} ranks: the busiest sends {count:.0f} parcels and {size / 1e3:.0f} kB a step"
    )
    print(f"A step takes {1e3 * seconds / STEPS:.2f} ms")

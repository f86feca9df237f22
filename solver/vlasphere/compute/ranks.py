"""The few MPI operations that the solver needs. One process needs no MPI library at all."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..support import InputError
from .jit import Array

_LAUNCHER_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


class Ranks:
    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.rank: int = 0 if comm is None else comm.rank
        self.size: int = 1 if comm is None else comm.size

    def sum(self, values: Array) -> Array:
        if self.size == 1:
            return values
        result = np.empty_like(values)
        self.comm.Allreduce(values, result)
        return result

    def any(self, flags: list[bool]) -> list[bool]:
        return flags if self.size == 1 else (self.sum(np.array(flags, int)) > 0).tolist()

    def from_all(self, value: Any) -> list[Any]:
        return [value] if self.size == 1 else self.comm.allgather(value)

    def from_first(self, value: Any) -> Any:
        return value if self.size == 1 else self.comm.bcast(value)

    def to_first(self, value: Any) -> list[Any]:
        """Every rank's value on rank 0, and an empty list elsewhere."""
        return [value] if self.size == 1 else self.comm.gather(value) or []

    def stream_to_first(self, items: Iterator[Any]) -> Iterator[Any]:
        """Every rank's items on rank 0, one at a time. Every rank must exhaust the result."""
        if self.rank > 0:
            for item in items:
                self.comm.ssend(item, 0)
            self.comm.ssend(None, 0)
            return
        active = list(range(self.size))
        while active:
            for rank in active.copy():
                item = next(items, None) if rank == 0 else self.comm.recv(source=rank)
                if item is None:
                    active.remove(rank)
                else:
                    yield item

    def subgroup(self, label: int) -> "Ranks":
        return self if self.size == 1 else Ranks(self.comm.Split(label, self.rank))

    def sharing_this_node(self) -> int:
        if self.size == 1:
            return 1
        from mpi4py import MPI

        return int(self.comm.Split_type(MPI.COMM_TYPE_SHARED).size)


def _announced() -> dict[str, str]:
    """The environment, less what Slurm said to a shell from which this process merely descends."""
    told = dict(os.environ)
    task = int(told.get("SLURM_TASK_PID") or 0)
    if task == os.getpid():
        return told
    # Of the copies that srun starts through a script, the first may go on: the others refuse.
    if told.get("SLURM_PROCID", "0") == "0":
        told.pop("SLURM_STEP_NUM_TASKS", None)
    # Only `srun --pty` makes its task lead a session. Its other tasks will never join this one.
    if task and task == os.getsid(0):
        return {name: value for name, value in told.items() if name.startswith("OMPI_")}
    return told


def launched_world(expected: int | None = None) -> Any:
    """MPI's world if a launcher started this process, otherwise None.

    A launcher from another MPI library starts copies that each believe they are alone, and would
    all write the same files. That is refused.
    """
    told = _announced()
    announced = [int(told[name]) for name in _LAUNCHER_SIZES if name in told]
    # PMIx may not announce a size.
    launched = max(announced, default=1) > 1 or (not announced and "PMIX_RANK" in told)
    if expected is None and announced:
        expected = announced[0]
    if expected in (None, 1) and not launched:
        return None
    from mpi4py import MPI

    if expected not in (None, MPI.COMM_WORLD.size):
        raise InputError(
            f"{expected} MPI ranks were asked for, but this process is one of "
            f"{MPI.COMM_WORLD.size}. Use a launcher that matches mpi4py's MPI library: for the "
            "mpich wheel, its own mpiexec or `srun --mpi=pmi2`. For copies that are meant to "
            "be alone, each with its own --out, give --ranks 1."
        )
    return MPI.COMM_WORLD

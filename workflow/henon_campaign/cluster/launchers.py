"""The command that starts a program on several ranks."""

import os
import shlex
import sys
from pathlib import Path
from typing import NamedTuple, Self

from ..config import Site
from .environment import exported_site, job_id

SLURM_LAUNCHER = "srun --mpi=pmi2"
# Without these, a rank that fails or just exits leaves the others waiting until the time limit.
_SRUN_OPTIONS = ("--kill-on-bad-exit=1", "--wait=300")
# The bundled MPICH's other network layer, UCX, sends addresses that can overflow Slurm's PMI line.
_NETWORK_LAYER = "MPIR_CVAR_CH4_NETMOD"


class Allocation(NamedTuple):
    ranks: int
    threads: int
    site: Site

    @classmethod
    def granted(cls, cores: int, ranks: int, threads: int) -> Self:
        """What a job asked for or, outside Slurm, as much of it as Snakemake's cores allow."""
        if job_id() is None:
            ranks = min(ranks, cores)
            threads = max(cores // ranks, 1)
        return cls(ranks, threads, exported_site())

    @property
    def checkpoint_seconds(self) -> float:
        return 60 * self.site.checkpoint_minutes

    def command(self, program: list[str]) -> list[str]:
        if self.ranks == 1:
            return program
        if self.site.launcher:
            launcher = shlex.split(self.site.launcher)
        elif job_id():
            launcher = shlex.split(SLURM_LAUNCHER)
        else:
            launcher = [str(Path(sys.prefix) / "bin" / "mpiexec")]
        if Path(launcher[0]).name == "srun":
            # Before the site's own options, which then win. srun does not inherit the cores.
            launcher = [launcher[0], *_SRUN_OPTIONS, *launcher[1:], "-c", str(self.threads)]
            if not (self.site.mpicc or self.site.libmpi or _NETWORK_LAYER in os.environ):
                launcher = ["env", f"{_NETWORK_LAYER}=ofi", *launcher]
        return [*launcher, "-n", str(self.ranks), *program]

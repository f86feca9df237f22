"""The command that starts a program on several ranks."""

import os
import shlex
from pathlib import Path
from typing import NamedTuple, Self

from vlasphere import InputError

from ..config import Site
from .environment import exported_site, job_id
from .mpi import world_size
from .programs import BUNDLE, bundled, users_own

# The first starts MPICH and its descendants, and the second Open MPI.
_SLURM_LAUNCHERS = "srun --mpi=pmi2", "srun --mpi=pmix"
# Without these, a rank that fails or just exits leaves the others waiting until the time limit.
_SRUN_OPTIONS = ("--kill-on-bad-exit=1", "--wait=300")
# The bundled MPICH's other network layer, UCX, sends addresses that can overflow Slurm's PMI line.
_FOR_BUNDLED = {"MPIR_CVAR_CH4_NETMOD": "ofi"}
# Open MPI 4 and 5 would put all threads of a rank on one core, and all jobs on the same cores.
_FOR_OTHERS = {"OMPI_MCA_hwloc_base_binding_policy": "none"}
_FOR_OTHERS |= {"PRTE_MCA_hwloc_default_binding_policy": "none"}


class Allocation(NamedTuple):
    ranks: int
    threads: int
    site: Site
    # Set by `matched`. Without it, the program is taken to use the bundled MPICH.
    launcher: tuple[str, ...] = ()
    is_checked: bool = False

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
        return [*(self.launcher or self._launchers(True)[0]), "-n", str(self.ranks), *program]

    def matched(self, library: Path | None, name: str) -> Self:
        """With a launcher that starts the ranks of `library`, the MPI of the program `name`.

        Failing that, with one that is not known to start lone copies, and will say what is wrong.
        """
        is_bundled = library is not None and library.parent == (BUNDLE / "lib").resolve()
        launchers, undecided = self._launchers(is_bundled), []
        for launcher in launchers:
            size = library and world_size([*launcher, "-n", str(self.ranks)], library)
            if size == self.ranks:
                return self._replace(launcher=launcher, is_checked=True)
            undecided += [launcher] if size is None else []
        if undecided:
            return self._replace(launcher=undecided[0])
        if self.site.launcher:
            tried, remedy = f"site.launcher = {self.site.launcher}", "Remove that key, or name"
        else:
            tried, remedy = "Each launcher that was found", "Put in PATH, or in site.launcher,"
        raise InputError(
            f"{name} uses the MPI library {library}. {tried} would start {self.ranks} lone "
            f"copies of it, which overwrite each other's files. {remedy} that MPI's own launcher."
        )

    def _launchers(self, is_bundled: bool) -> list[tuple[str, ...]]:
        """The likeliest first, each without its count of ranks."""
        if self.site.launcher:
            name, *options = shlex.split(self.site.launcher)
            found = (is_bundled and bundled(name)) or users_own(name) or bundled(name) or name
            commands = [[found, *options]]
        else:
            commands = [each.split() for each in _SLURM_LAUNCHERS if job_id()]
            own = None if is_bundled else users_own("mpiexec") or users_own("mpirun")
            commands += [[each] for each in (own, str(BUNDLE / "bin/mpiexec")) if each]
        return [self._completed(each, is_bundled) for each in commands]

    def _completed(self, command: list[str], is_bundled: bool) -> tuple[str, ...]:
        settings = {} if is_bundled else _FOR_OTHERS
        if Path(command[0]).name == "srun":
            # Before the site's own options, which then win. srun does not inherit the cores.
            command = [command[0], *_SRUN_OPTIONS, *command[1:], "-c", str(self.threads)]
            settings = _FOR_BUNDLED if is_bundled else {}
        words = [f"{name}={value}" for name, value in settings.items() if name not in os.environ]
        return ("env", *words, *command) if words else tuple(command)

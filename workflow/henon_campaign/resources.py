"""From a job's cost and the site's limits to what is asked of the scheduler."""

import math
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import psutil

from vlasphere import InputError
from vlasphere.threads import usable_cores

from .config import Site
from .costs import Cost, cost_of
from .gadget.domains import require_workable
from .gadget.initial import file_count
from .gadget.launch import saved_state
from .launchers import exported_site
from .measurement_task import Measurement
from .runs import GadgetRun, Run, Sample, VlasovRun

Job = Run | Sample | Measurement
# A job gets a core for every so many core-seconds, up to a node.
_SECONDS_PER_CORE = 300
_TIME_MARGIN, _MEMORY_MARGIN = 2.0, 1.2
_SHORTEST_MINUTES = 10
# Each Slurm job runs Snakemake twice, one inside the other.
_SNAKEMAKE_MEMORY = 2 * 0.25e9


class Request(NamedTuple):
    ranks: int
    threads: int
    nodes: int
    # Bytes. Slurm gives every node the same, so this is what the first and fullest one needs.
    node_memory: float
    minutes: int

    @property
    def cores(self) -> int:
        return self.ranks * self.threads

    @property
    def ranks_per_node(self) -> int:
        return math.ceil(self.ranks / self.nodes)

    @property
    def memory(self) -> float:
        return self.nodes * self.node_memory

    @property
    def mb_per_node(self) -> int:
        return math.ceil(self.node_memory / 2**20)

    @property
    def mb_per_core(self) -> int:
        """For rules that `henon init` copied before they asked for nodes."""
        return math.ceil(self.mb_per_node / (self.ranks_per_node * self.threads))


def request(job: Job, site: Site, results: Path | None) -> Request:
    """On the fewest nodes that have the cores and the memory, or else on as many as can be."""
    ranks = _fixed_ranks(job, site, results)
    cores = _cores(job, site)
    if isinstance(job, GadgetRun):
        cores = ranks or cores
    most_nodes = min(ranks or site.max_nodes, site.max_nodes) if _spans_nodes(job) else 1
    fewest_nodes = min(math.ceil(max(cores, ranks or 1) / site.cores_per_node), most_nodes)
    for nodes in range(fewest_nodes, most_nodes + 1):
        asked = _on_nodes(job, site, nodes, cores, ranks)
        if asked.node_memory <= site.memory_per_node_gb * 1e9:
            break
    return asked


def _spans_nodes(job: Job) -> bool:
    return isinstance(job, VlasovRun | GadgetRun)


def _begun_ranks(job: Job, results: Path | None) -> int | None:
    """Gadget's restart files only hold for the ranks that wrote them."""
    if results is None or not isinstance(job, GadgetRun):
        return None
    return saved_state(results / job.folder).get("ranks")


def _fixed_ranks(job: Job, site: Site, results: Path | None) -> int | None:
    if isinstance(job, GadgetRun):
        chosen = site.gadget_ranks and max(site.gadget_ranks, file_count(job.sample.n))
        return _begun_ranks(job, results) or chosen
    return site.vlasov_ranks if isinstance(job, VlasovRun) else 1


def _cores(job: Job, site: Site) -> int:
    """Up to a node for speed, and whole nodes beyond that only to finish within one job."""
    cost, per_node = cost_of(job), site.cores_per_node
    for_time = math.ceil(_TIME_MARGIN * cost.core_seconds / (3600 * site.max_job_hours * per_node))
    nodes = min(for_time, cost.useful_cores // per_node, site.max_nodes)
    if nodes > 1 and _spans_nodes(job):
        return nodes * per_node
    return min(math.ceil(cost.core_seconds / _SECONDS_PER_CORE), per_node, cost.useful_cores)


def _on_nodes(job: Job, site: Site, nodes: int, cores: int, ranks: int | None) -> Request:
    if isinstance(job, GadgetRun):
        even = max(cores // nodes, math.ceil(file_count(job.sample.n) / nodes)) * nodes
        ranks, threads = ranks or even, 1
    else:
        ranks = ranks or nodes
        threads = min(
            math.ceil(cores / ranks), site.cores_per_node // math.ceil(ranks / nodes) or 1
        )
    cost = cost_of(job, ranks, threads)
    memory = _SNAKEMAKE_MEMORY + _memory(cost, ranks, math.ceil(ranks / nodes))
    minutes = max(_TIME_MARGIN * cost.core_seconds / (ranks * threads) / 60, _SHORTEST_MINUTES)
    limit = min(math.ceil(minutes), round(60 * site.max_job_hours))
    return Request(ranks, threads, nodes, _MEMORY_MARGIN * memory, limit)


def _memory(cost: Cost, ranks: int, here: int) -> float:
    return cost.launch_memory + here * (
        cost.memory / ranks + cost.rank_memory + here * cost.neighbour_memory
    )


def minutes_asked(job: Job) -> int:
    """Inside the job, for when Slurm will not tell."""
    return request(job, exported_site(), None).minutes


def name_of(job: Job) -> str:
    return (
        f"the measurement of {job.runs[0].folder}" if isinstance(job, Measurement) else job.folder
    )


def refuse_beyond_site(jobs: Iterable[Job], site: Site, results: Path) -> None:
    for job in jobs:
        asked = request(job, site, results)
        if isinstance(job, GadgetRun):
            require_workable(job.sample.n, asked.ranks)
        if asked.ranks_per_node > site.cores_per_node:
            raise InputError(
                f"{name_of(job)} needs {asked.ranks} ranks, and {site.max_nodes} node(s) of "
                f"{site.cores_per_node} cores have too few. Raise site.max_nodes, or lower "
                "site.vlasov_ranks or site.gadget_ranks. A Gadget run that has begun keeps its own."
            )
        if asked.node_memory > site.memory_per_node_gb * 1e9:
            raise InputError(
                f"{name_of(job)} needs {asked.node_memory / 1e9:,.1f} GB on each of {asked.nodes} "
                f"node(s) of {site.memory_per_node_gb:g} GB. Raise site.memory_per_node_gb or "
                "site.max_nodes, or drop that run."
            )


def _locally(job: Job, results: Path | None, cores: int) -> tuple[int, Cost]:
    """The ranks that it gets on this machine, and its cost on those."""
    asked = request(job, exported_site(), results)
    ranks = _begun_ranks(job, results) or min(asked.ranks, cores)
    return ranks, cost_of(job, ranks, max(min(asked.cores, cores) // ranks, 1))


def refuse_beyond_this_machine(
    jobs: Iterable[Job], results: Path, cores: int | None = None
) -> None:
    memory, disk = psutil.virtual_memory().total, 0.0
    for job in jobs:
        ranks, cost = _locally(job, results, cores or usable_cores())
        if isinstance(job, GadgetRun):
            require_workable(job.sample.n, ranks)
        if (needed := _memory(cost, ranks, ranks)) > memory:
            raise InputError(
                f"{name_of(job)} needs {needed / 1e9:,.0f} GB of memory, and this machine has "
                f"{memory / 1e9:.0f} GB. Drop that run, or use `snakemake --profile slurm`."
            )
        files = [] if isinstance(job, Measurement) else (results / job.folder).glob("*")
        disk += max(cost.disk - sum(path.stat().st_size for path in files), 0)
    free = shutil.disk_usage(
        next(path for path in (results, *results.parents) if path.exists())
    ).free
    if disk > free:
        raise InputError(
            f"The runs need about {disk / 1e9:,.1f} GB of disk, and {free / 1e9:,.1f} GB are free. "
            "Raise output_every or drop runs: `henon plan` lists what each takes."
        )


def local_megabytes(job: Job, results: Path | None = None) -> int:
    """What keeps jobs on one machine from exceeding its memory together."""
    ranks, cost = _locally(job, results, usable_cores())
    return int(min(_memory(cost, ranks, ranks), psutil.virtual_memory().total) // 2**20)

"""From a job's cost and the site's limits to what is asked of the scheduler."""

import math
import os
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import psutil

from vlasphere import InputError
from vlasphere.compute import usable_cores

from ..config import Site
from .environment import exported_site
from .job import Cost, Job

# A job gets a core for every so many core-seconds, up to a node.
_SECONDS_PER_CORE = 300
_TIME_MARGIN, _MEMORY_MARGIN = 2.0, 1.2
_SHORTEST_MINUTES = 10
# Each Slurm job runs Snakemake twice, one inside the other.
_SNAKEMAKE_MEMORY = 2 * 0.25e9
_NOT_BEGUN = Path(os.devnull)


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


def request(job: Job, site: Site, results: Path) -> Request:
    """On the fewest nodes that have the cores and the memory, or else on as many as can be."""
    ranks = job.begun_ranks(results) or job.chosen_ranks(site)
    threads = job.chosen_threads() if job.is_threaded else 1
    cores = ranks * threads if ranks and threads else _cores(job, site)
    most_nodes = min(ranks or site.max_nodes, site.max_nodes) if job.spans_nodes else 1
    fewest_nodes = min(math.ceil(max(cores, ranks or 1) / site.cores_per_node), most_nodes)
    for nodes in range(fewest_nodes, most_nodes + 1):
        asked = _on_nodes(job, site, nodes, cores, ranks)
        if asked.node_memory <= site.memory_per_node_gb * 1e9:
            break
    return asked


def _cores(job: Job, site: Site) -> int:
    """Up to a node for speed, and whole nodes beyond that only to finish within one job."""
    cost, per_node = job.cost(1, 1), site.cores_per_node
    for_time = math.ceil(_TIME_MARGIN * cost.core_seconds / (3600 * site.max_job_hours * per_node))
    nodes = min(for_time, cost.useful_cores // per_node, site.max_nodes)
    if nodes > 1 and job.spans_nodes:
        return nodes * per_node
    return min(math.ceil(cost.core_seconds / _SECONDS_PER_CORE), per_node, cost.useful_cores)


def _on_nodes(job: Job, site: Site, nodes: int, cores: int, ranks: int | None) -> Request:
    if not job.is_threaded:
        even = max(cores // nodes, math.ceil(job.fewest_ranks / nodes)) * nodes
        ranks, threads = ranks or even, 1
    else:
        ranks = ranks or nodes
        room = site.cores_per_node // math.ceil(ranks / nodes)
        threads = min(math.ceil(cores / ranks), room or 1)
    cost = job.cost(ranks, threads)
    memory = _SNAKEMAKE_MEMORY + _memory(cost, ranks, math.ceil(ranks / nodes))
    minutes = max(_TIME_MARGIN * cost.core_seconds / (ranks * threads) / 60, _SHORTEST_MINUTES)
    limit = min(math.ceil(minutes), round(60 * site.max_job_hours))
    return Request(ranks, threads, nodes, _MEMORY_MARGIN * memory, limit)


def _memory(cost: Cost, ranks: int, here: int) -> float:
    each = cost.memory / ranks + cost.rank_memory + here * cost.neighbour_memory
    return cost.launch_memory + here * each


def minutes_asked(job: Job) -> int:
    """Inside the job, for when Slurm will not tell."""
    return request(job, exported_site(), _NOT_BEGUN).minutes


def refuse_beyond_site(jobs: Iterable[Job], site: Site, results: Path) -> None:
    for job in jobs:
        asked = request(job, site, results)
        job.require_workable(asked.ranks)
        if asked.ranks_per_node > site.cores_per_node:
            raise InputError(
                f"{job.place} needs {asked.ranks} ranks, and {site.max_nodes} node(s) of "
                f"{site.cores_per_node} cores have too few. Raise site.max_nodes, or lower "
                "site.vlasov_ranks, site.gadget_ranks or the code's ranks. A Gadget run that has "
                "begun keeps its own."
            )
        if asked.node_memory > site.memory_per_node_gb * 1e9:
            raise InputError(
                f"{job.place} needs {asked.node_memory / 1e9:,.1f} GB on each of {asked.nodes} "
                f"node(s) of {site.memory_per_node_gb:g} GB. Raise site.memory_per_node_gb or "
                "site.max_nodes, or drop that run."
            )


def _locally(job: Job, results: Path, cores: int) -> tuple[int, Cost]:
    """The ranks that it gets on this machine, and its cost on those."""
    asked = request(job, exported_site(), results)
    ranks = job.begun_ranks(results) or min(asked.ranks, cores)
    return ranks, job.cost(ranks, max(min(asked.cores, cores) // ranks, 1))


def refuse_beyond_this_machine(jobs: Iterable[Job], results: Path, cores: int = 0) -> None:
    memory, disk = psutil.virtual_memory().total, 0.0
    for job in jobs:
        ranks, cost = _locally(job, results, cores or usable_cores())
        job.require_workable(ranks)
        if (needed := _memory(cost, ranks, ranks)) > memory:
            raise InputError(
                f"{job.place} needs {needed / 1e9:,.0f} GB of memory, and this machine has "
                f"{memory / 1e9:.0f} GB. Drop that run, or use `snakemake --profile slurm`."
            )
        files = (results / job.place).glob("*")
        disk += max(cost.disk - sum(path.stat().st_size for path in files), 0)
    nearest = next(path for path in (results, *results.parents) if path.exists())
    if disk > (free := shutil.disk_usage(nearest).free):
        raise InputError(
            f"The runs need about {disk / 1e9:,.1f} GB of disk, and {free / 1e9:,.1f} GB are free. "
            "Raise output_every or drop runs: `henon plan` lists what each takes."
        )


def local_megabytes(job: Job, results: Path = _NOT_BEGUN) -> int:
    """What keeps jobs on one machine from exceeding its memory together."""
    ranks, cost = _locally(job, results, usable_cores())
    return int(min(_memory(cost, ranks, ranks), psutil.virtual_memory().total) // 2**20)

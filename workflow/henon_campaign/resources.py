"""From a job's cost and the site's limits to what is asked of the scheduler."""

import math
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import psutil

from vlasphere import InputError

from .config import Site
from .costs import Cost, cost_of
from .gadget.initial import file_count
from .gadget.launch import saved_state
from .measurements import Measurement
from .runs import GadgetRun, Run, Sample, VlasovRun

Job = Run | Sample | Measurement
# A job gets a core for every so many core-seconds, up to a node.
_SECONDS_PER_CORE = 300
_TIME_MARGIN, _MEMORY_MARGIN = 2.0, 1.3
_SHORTEST_MINUTES = 10


class Request(NamedTuple):
    ranks: int
    threads: int
    memory: float
    minutes: int

    @property
    def cores(self) -> int:
        return self.ranks * self.threads

    @property
    def mb_per_core(self) -> int:
        """Slurm's --mem is for each node, which is unknown for a job on several."""
        return math.ceil(self.memory / self.cores / 2**20)


def request(job: Job, site: Site, results: Path) -> Request:
    cost = cost_of(job)
    cores = _cores(cost, site, spans_nodes=isinstance(job, VlasovRun | GadgetRun))
    nodes = math.ceil(cores / site.cores_per_node)
    if isinstance(job, GadgetRun):
        ranks = max(site.gadget_ranks or cores, file_count(job.sample.n))
        ranks, threads = saved_state(results / job.folder).get("ranks", ranks), 1
    else:
        ranks = (site.vlasov_ranks or nodes) if isinstance(job, VlasovRun) else 1
        threads = min(math.ceil(cores / ranks), site.cores_per_node)
    memory = _MEMORY_MARGIN * (cost.memory + ranks * cost.rank_memory)
    minutes = max(_TIME_MARGIN * cost.core_seconds / (ranks * threads) / 60, _SHORTEST_MINUTES)
    return Request(ranks, threads, memory, min(math.ceil(minutes), round(60 * site.max_job_hours)))


def _cores(cost: Cost, site: Site, spans_nodes: bool) -> int:
    """Up to a node for speed. More nodes only for memory, or to finish within one job."""
    cores = min(
        math.ceil(cost.core_seconds / _SECONDS_PER_CORE), site.cores_per_node, cost.useful_cores
    )
    if not spans_nodes:
        return cores
    for_time = min(
        _TIME_MARGIN * cost.core_seconds / (3600 * site.max_job_hours), cost.useful_cores
    )
    for_memory = _MEMORY_MARGIN * cost.memory / (0.9e9 * site.memory_per_node_gb)
    nodes = min(math.ceil(max(for_time / site.cores_per_node, for_memory)), site.max_nodes)
    return nodes * site.cores_per_node if nodes > 1 else cores


def name_of(job: Job) -> str:
    return (
        f"the measurement of {job.runs[0].folder}" if isinstance(job, Measurement) else job.folder
    )


def refuse_beyond_site(jobs: Iterable[Job], site: Site, results: Path) -> None:
    for job in jobs:
        asked = request(job, site, results)
        nodes = min(math.ceil(asked.cores / site.cores_per_node), asked.ranks)
        if asked.memory > nodes * site.memory_per_node_gb * 1e9:
            raise InputError(
                f"{name_of(job)} needs {asked.memory / 1e9:,.0f} GB on {nodes} node(s) of "
                f"{site.memory_per_node_gb:g} GB. Raise site.memory_per_node_gb or "
                "site.max_nodes, or drop that run."
            )


def refuse_beyond_this_machine(jobs: Iterable[Job], results: Path) -> None:
    memory, disk = psutil.virtual_memory().total, 0.0
    for job in jobs:
        cost = cost_of(job)
        if cost.memory + cost.rank_memory > memory:
            raise InputError(
                f"{name_of(job)} needs {(cost.memory + cost.rank_memory) / 1e9:,.0f} GB of "
                f"memory, and this machine has {memory / 1e9:.0f} GB. Drop that run, or use "
                "`snakemake --profile slurm`."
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


def local_megabytes(job: Job) -> int:
    """What keeps jobs on one machine from exceeding its memory together."""
    cost = cost_of(job)
    return int(min(cost.memory + cost.rank_memory, psutil.virtual_memory().total) // 2**20)

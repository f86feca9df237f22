"""What a job will take. The constants are fitted to the measurements in docs/cluster.md."""

import math
from typing import NamedTuple

from vlasphere.parameters import Parameters

from .gadget import domains
from .gadget.parameters import BUFFER_MB
from .measurement_task import Measurement
from .runs import GadgetRun, Run, Sample, ShellRun, VlasovRun

_START_SECONDS = 3.0


class Cost(NamedTuple):
    core_seconds: float
    # Resident bytes. Memory is shared out among the ranks, each of which adds `rank_memory`.
    memory: float
    disk: float
    rank_memory: float
    # More cores than this would idle.
    useful_cores: int = 1
    # Of the processes that start the ranks and watch them, on the first node.
    launch_memory: float = 0.0
    # What a rank maps of each rank on its node, for MPI. Slurm may count that once for each.
    neighbour_memory: float = 0.8e6


def cost_of(job: Run | Sample | Measurement, ranks: int = 1, threads: int = 1) -> Cost:
    match job:
        case VlasovRun():
            return _vlasov(job, ranks, threads)
        case GadgetRun():
            return _gadget(job, ranks)
        case ShellRun():
            n = job.sample.n
            seconds = _START_SECONDS + n * (6e-9 * job.times[-1] / job.dt + 1e-7 * len(job.times))
            return Cost(
                seconds, 75.0 * n, n * (12.0 * len(job.times) + 48), 0.6e9, 1 + n // 500_000
            )
        case Sample():
            return Cost(_START_SECONDS + 7e-7 * job.n, 0, 28.0 * job.n, 0.6e9)
        case Measurement():
            return _measurement(job)
    raise TypeError(job)


def _vlasov(run: VlasovRun, ranks: int, threads: int) -> Cost:
    mesh, end = run.mesh, run.times[-1]
    # A coarse mesh has short rows, and fills with ripples sooner.
    nanoseconds = (1.0 + 420 / math.sqrt(mesh.n_r * mesh.n_v)) * (1 + min(end, 100) / 250)
    nanoseconds *= 1.8 if run.spline_order == 5 else 1
    seconds = 1e-9 * mesh.cells * (nanoseconds * end / run.dt + 8 * len(run.times))
    # Ranks take whole slices, and the fullest one counts.
    unevenness = math.ceil(mesh.n_j / ranks) * ranks / mesh.n_j
    memory = 1.03 * unevenness * Parameters(run.initial.build(), mesh, run.dt).memory
    # Each thread has a slice of scratch, and packs one for output.
    scratch = 16 * mesh.n_r * mesh.n_v * (1 + min(threads, mesh.n_j))
    # Two checkpoints exist while one is written.
    disk = mesh.cells * (1.4 * len(run.times) + 2 * 3.5)
    useful_cores = min(mesh.n_j, 1 + mesh.cells // 200_000)
    return Cost(_START_SECONDS + seconds, memory, disk, 0.3e9 + scratch, useful_cores, 0.2e9)


def _gadget(run: GadgetRun, ranks: int) -> Cost:
    n, end = run.sample.n, run.times[-1]
    # Steps below max_step follow sqrt(2 eta epsilon / a), with a typical a after collapse.
    acceleration = 0.9 / run.sample.parameters.get("virial_ratio", 0.5)
    rate = math.sqrt(acceleration / (2 * run.eta * run.softening)) * 0.7
    steps = end * max(1 / run.max_step, rate)
    force = 5.5e-6 * (n / 1e4) ** 0.15 * (0.005 / run.force_tolerance) ** 0.3
    # Every rank sorts the list of all ranks' cells, and holds its 16 bytes a cell twice for that.
    cells = domains.listed_cells(n, ranks)
    seconds = steps * (force * n + 1e-7 * cells * ranks)
    rank_memory = 25e6 + 32 * cells + min(BUFFER_MB * 2**20, 100 * n / ranks)
    # Two sets of restart files exist while one is written.
    disk = n * 28.0 * len(run.times) + 2 * (120 * n + 12e6 * ranks)
    # As domains shift, any rank may come to fill the room that it has.
    memory = 116 * min(domains.particle_room(n), ranks) * n
    return Cost(
        _START_SECONDS + seconds, memory, disk, rank_memory, domains.efficient_ranks(n), 0.2e9
    )


def _measurement(task: Measurement) -> Cost:
    mesh, each_time = task.mesh.mesh, 0.0
    for n in (run.sample.n for run in task.particles):
        each_time += 0.05 + 5e-7 * n + 1.5e-5 * min(n, 2**18)
        if task.bands and task.analysis:
            each_time += 8e-8 * task.analysis.realisations * min(n, task.analysis.extrapolate_above)
    times = len(task.times)
    pictures = len(task.runs) * (times * 0.6e6 + len(task.shown_times) * 8e6)
    return Cost(
        _START_SECONDS + times * (each_time + 2e-8 * mesh.cells),
        4.1 * mesh.cells + 2 * pictures,
        pictures / 4,
        0.5e9,
    )

"""What a job will take. The constants are fitted to the measurements in docs/cluster.md."""

import math
from typing import NamedTuple

from vlasphere.parameters import Parameters

from .gadget.parameters import BUFFER_MB
from .measurements import Measurement
from .runs import GadgetRun, Run, Sample, ShellRun, VlasovRun

PYTHON_MEMORY = 0.4e9
_START_SECONDS = 3.0


class Cost(NamedTuple):
    core_seconds: float
    # Bytes. Memory is shared out among the ranks, each of which adds `rank_memory`.
    memory: float
    disk: float
    rank_memory: float = PYTHON_MEMORY
    # More cores than this would idle.
    useful_cores: int = 1


def cost_of(job: Run | Sample | Measurement) -> Cost:
    match job:
        case VlasovRun():
            return _vlasov(job)
        case GadgetRun():
            return _gadget(job)
        case ShellRun():
            n = job.sample.n
            seconds = _START_SECONDS + n * (6e-9 * job.times[-1] / job.dt + 1e-7 * len(job.times))
            return Cost(
                seconds, 75.0 * n, n * (12.0 * len(job.times) + 48), 0.8e9, 1 + n // 500_000
            )
        case Sample():
            return Cost(_START_SECONDS + 7e-7 * job.n, 0, 28.0 * job.n, 0.8e9)
        case Measurement():
            return _measurement(job)
    raise TypeError(job)


def _vlasov(run: VlasovRun) -> Cost:
    mesh, end = run.mesh, run.times[-1]
    # A coarse mesh has short rows, and fills with ripples sooner.
    nanoseconds = (1.0 + 420 / math.sqrt(mesh.n_r * mesh.n_v)) * (1 + min(end, 100) / 250)
    nanoseconds *= 1.8 if run.spline_order == 5 else 1
    seconds = 1e-9 * mesh.cells * (nanoseconds * end / run.dt + 8 * len(run.times))
    memory = 1.1 * Parameters(run.initial.build(), mesh, run.dt).memory
    # Each thread has a slice of scratch, and packs one for output.
    memory += 16 * mesh.n_r * mesh.n_v * min(mesh.n_j, 16)
    # Two checkpoints exist while one is written.
    disk = mesh.cells * (1.4 * len(run.times) + 2 * 3.5)
    return Cost(
        _START_SECONDS + seconds,
        memory,
        disk,
        useful_cores=min(mesh.n_j, 1 + mesh.cells // 200_000),
    )


def _gadget(run: GadgetRun) -> Cost:
    n, end = run.sample.n, run.times[-1]
    # Gadget's longest step is the largest power-of-two fraction of the run below max_step.
    longest = end / 2 ** max(math.ceil(math.log2(end / run.max_step)), 0)
    # The rest follow sqrt(2 eta epsilon / a), with an acceleration typical after collapse.
    acceleration = 0.9 / run.sample.parameters.get("virial_ratio", 0.5)
    steps = end * max(1 / longest, math.sqrt(acceleration / (2 * run.eta * run.softening)) * 0.7)
    force = 5.5e-6 * (n / 1e4) ** 0.15 * (0.005 / run.force_tolerance) ** 0.3
    disk = n * (28.0 * len(run.times) + 2 * 130)
    return Cost(
        _START_SECONDS + force * n * steps, 260.0 * n, disk, 0.15e9 + BUFFER_MB * 1e6, 1 + n // 4000
    )


def _measurement(task: Measurement) -> Cost:
    mesh, each_time = task.mesh.mesh, 0.0
    for n in (run.sample.n for run in task.particles):
        each_time += 0.05 + 5e-7 * n + 1.5e-5 * min(n, 2**18)
        if task.bands and task.analysis:
            each_time += 8e-8 * task.analysis.realisations * min(n, task.analysis.extrapolate_above)
    times = len(task.runs[0].times)
    pictures = len(task.runs) * (times * 0.6e6 + len(task.shown_times) * 8e6)
    return Cost(
        _START_SECONDS + times * (each_time + 2e-8 * mesh.cells),
        4.5 * mesh.cells + 3 * pictures,
        pictures / 4,
        0.8e9,
    )

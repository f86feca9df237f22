"""What `phasematch score --check` passes and catches, for docs/your-code.md.

    python benchmarks/score.py faults FOLDER --gadget results/_gadget2/Gadget2
    python benchmarks/score.py alarms FOLDER --gadget results/_gadget2/Gadget2 -n 1e4 --seeds 10
    python benchmarks/score.py chance -n 1e4 --seeds 200

Runs that FOLDER holds already are not made again.
"""

import argparse
import random
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from henon_campaign.gadget2 import Setup, domains
from henon_campaign.gadget2.parameters import write_parameters
from phasematch import ParticleArrays, read_particles, score_run
from phasematch.score import SEEDS, verdict
from phasematch.score.particles import measure_run
from phasematch.score.shells import FIRST_SEED, ShellRuns
from vlasphere import Sampler, read_flow
from vlasphere.formats import Start, write_gadget
from vlasphere.models import advice_for

FAULTS = [
    ("warm", "none", 10),
    ("cold", "none", 5),
    ("warm", "gravity", 5),
    ("warm", "euler", 5),
    ("cold", "softening", 5),
]


def gadget_run(given: Any, sphere: str, n: int, seed: int, fault: str, end: float) -> list[Path]:
    """At the paper's settings, apart from the fault."""
    folder, times = given.folder / f"gadget-{sphere}-{n}-{seed}-{fault}", np.linspace(0, end, 11)
    snapshots = [folder / f"snapshot_{number:03d}" for number in range(len(times))]
    if not snapshots[-1].exists():
        model = read_flow(sphere).model
        write_gadget(folder / "ics", Start(n, Sampler(model).particles(n, seed)))
        softening = advice_for(model, n).softening * (10 if fault == "softening" else 1)
        setup = Setup(n, tuple(times.tolist()), softening, 0.025, 0.01, 0.005)
        # With this end, the longest step is 0.01 itself.
        settings = domains.allocation(n, 1) | {"TimeMax": 1.024 * end}
        settings["GravityConstantInternal"] = 1.02 if fault == "gravity" else 1
        write_parameters(setup, folder, 1, settings, setup.times)
        command = [given.gadget.resolve(), "parameters.txt"]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return snapshots


def euler_run(sphere: str, n: int, seed: int, end: float) -> list[ParticleArrays]:
    """falcON's forces, with the advised softening and step."""
    from tambora.dynamics import self_gravity
    from tambora.tools.util import G_INTERNAL

    advice = advice_for(model := read_flow(sphere).model, n)
    x, u = map(np.concatenate, zip(*Sampler(model).particles(n, seed), strict=True))
    masses, found = np.full(n, 1 / (n * G_INTERNAL)), [ParticleArrays(x, u, time=0)]
    for time in np.linspace(0, end, 11)[1:]:
        for _ in range(round(end / 10 / advice.step)):
            pull = self_gravity(x, masses, return_potential=False, eps=1.5 * advice.softening)
            x, u = x + advice.step * u, u + advice.step * pull
        found.append(ParticleArrays(x, u, time=time))
    return found


def faults(given: Any) -> None:
    for sphere, fault, end in FAULTS:
        snapshots: Any = (
            euler_run(sphere, given.n, 1, end)
            if fault == "euler"
            else gadget_run(given, sphere, given.n, 1, fault, end)
        )
        score = score_run(sphere, snapshots, given.folder / f"score-{sphere}-{fault}")
        print(f"{sphere}, to t = {end}, fault: {fault}", *verdict.summary_of(score), sep="\n  ")


def _worst_share(yardstick: verdict.Yardstick, run: pd.DataFrame) -> float:
    worst = yardstick.findings(run)[0]
    return abs(worst.departure) / worst.allowed


def _shares(given: Any, sphere: str) -> Iterator[float]:
    flow, n, seeds = read_flow(sphere), given.n, range(given.first, given.first + given.seeds)
    runs = ShellRuns(flow, n, times := advice_for(flow.model, n).times)
    if given.what == "chance":
        tables = [runs.run(seed).table for seed in seeds]
        for own, table in enumerate(tables):
            others = random.Random(own).sample(tables[:own] + tables[own + 1 :], SEEDS)
            yield _worst_share(verdict.Yardstick(flow, n, others), table)
        return
    yardstick = verdict.Yardstick(flow, n, [runs.run(FIRST_SEED + k).table for k in range(SEEDS)])
    for seed in seeds:
        paths = gadget_run(given, sphere, n, seed, "none", times[-1])
        snapshots = dict(zip(times, map(read_particles, paths), strict=True))
        yield _worst_share(yardstick, measure_run(flow, snapshots).table)


def alarms(given: Any) -> None:
    """Of Gadget, over seeds. With `chance`, of shells, each against twelve others."""
    for sphere in ("warm", "cold"):
        shares = list(_shares(given, sphere))
        print(
            f"{sphere}, N = {given.n}: {np.sum(np.array(shares) > 1)} of {len(shares)} fail. Worst "
            f"departure over its limit: median {np.median(shares):.2f}, most {max(shares):.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["faults", "alarms", "chance"])
    parser.add_argument("folder", type=Path, nargs="?", default=Path("results/score"))
    parser.add_argument("--gadget", type=Path, default=Path("results/_gadget2/Gadget2"))
    parser.add_argument("-n", type=lambda text: int(float(text)), default=100_000)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first", type=int, default=1, help="The first seed.")
    arguments = parser.parse_args()
    (faults if arguments.what == "faults" else alarms)(arguments)

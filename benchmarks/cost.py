"""What campaign runs cost on one core, against what `henon plan` predicts.

    python benchmarks/cost.py mesh
    python benchmarks/cost.py gadget PATH/Gadget2

Runs go two at a time, so that the cores share their memory as on a full node. Their own messages
go to stderr. Each command takes about ten minutes.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from henon_campaign.cluster import Allocation
from henon_campaign.config.loading import validate
from henon_campaign.methods.run import Run, Workplace
from henon_campaign.methods.sample import ParticleRun
from henon_campaign.plan.campaign import Campaign

VIRIAL_RATIOS = {"warm": 0.5, "cold": 0.1}


class Case(NamedTuple):
    sphere: str
    end: float
    # A number of particles, or the size of a mesh.
    size: int | str
    settings: dict[str, Any]

    def run(self) -> Run:
        sphere = {"name": self.sphere, "virial_ratio": VIRIAL_RATIOS[self.sphere]}
        config = {"spheres": sphere | {"t_end": self.end, "output_every": min(self.end, 1)}}
        if isinstance(self.size, str):
            meshes = {"meshes": {"size": self.size, **self.settings}}
            return Campaign(validate(config | meshes)).meshes[self.sphere][0]
        others = {"meshes": {"size": "32x32x8", "dt": 0.01}, "gadget": self.settings}
        campaign = Campaign(validate(config | others | {"particles": self.size}))
        return campaign.gadget[self.sphere][0]


CASES = {
    "mesh": [
        Case("warm", 100, "1024x1024x32", {"dt": 0.02}),
        Case("cold", 35, "1024x1024x32", {"dt": 0.005}),
        Case("warm", 5, "1024x1024x32", {"dt": 5e-4}),
        Case("warm", 100, "512x512x32", {"dt": 0.01}),
        Case("cold", 35, "512x512x32", {"dt": 0.005}),
        Case("warm", 10, "256x256x256", {"dt": 0.005}),
        Case("warm", 100, "256x256x32", {"dt": 0.005}),
        Case("warm", 10, "512x512x32", {"dt": 0.005}),
        Case("warm", 10, "512x512x32", {"dt": 0.005, "precision": "single"}),
        Case("cold", 35, "256x256x32", {"dt": 0.005}),
        Case("warm", 10, "256x256x32", {"dt": 0.002}),
        Case("warm", 10, "256x256x32", {"dt": 0.002, "spline_order": 5}),
        Case("warm", 30, "128x128x64", {"dt": 0.005}),
        Case("cold", 30, "128x128x64", {"dt": 0.005}),
    ],
    "gadget": [
        Case("cold", 35, 10_000, {}),
        Case("warm", 3, 100_000, {}),
        Case("warm", 0.1, 1_000_000, {}),
        Case("warm", 30, 10_000, {}),
        Case("cold", 15, 3000, {}),
        Case("cold", 15, 3000, {"force_tolerance": 0.001}),
        Case("cold", 15, 3000, {"softening": 0.04}),
        Case("cold", 15, 3000, {"softening": 2}),
        Case("cold", 5, 3000, {"max_step": 0.001}),
        Case("warm", 30, 3000, {}),
        Case("cold", 35, 1000, {}),
        Case("warm", 100, 1000, {}),
    ],
}


def seconds_of(case: Case, executable: Path) -> float:
    run = case.run()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if isinstance(run, ParticleRun):
            run.sample.write(folder)
        began = time.perf_counter()
        run.simulate(Workplace(folder / "run", Allocation.granted(1, 1, 1), folder, executable))
        return time.perf_counter() - began


def main(method: str, executable: str = "") -> None:
    cases, timed = CASES[method], partial(seconds_of, executable=Path(executable))
    # Compiling the solver is paid once for each machine, and is no part of a run's cost.
    for case in cases if method == "mesh" else ():
        timed(case._replace(end=case.settings["dt"], size="32x32x4"))
    print("| Sphere | To t | Size | Settings | Seconds | Over the prediction |", flush=True)
    with ProcessPoolExecutor(2) as pool:
        for case, seconds in zip(cases, pool.map(timed, cases), strict=True):
            ratio = seconds / case.run().cost(1, 1).core_seconds
            print(f"| {' | '.join(map(str, case))} | {seconds:.1f} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Memory asked for and used by each kind of job, on the tests' two-node Slurm. It needs root.

    PYTHONPATH=tests python benchmarks/memory.py [CASE...]

A job's use is the sum of the peak resident sizes of its processes that are alive together, on its
fullest node. That is at least what Slurm could see, and counts shared pages once for each process.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from slurm_cluster import running_cluster
from support import SHARING_CORES

_BRIEF = 0.002


class Case(NamedTuple):
    target: str
    config: dict[str, Any]
    # A run that would take hours is cancelled once this file in its folder holds this text.
    until: tuple[str, bytes] | None = None


def case(
    target: str, mesh: str = "32x32x8", end: float = _BRIEF, until: Any = None, **more: Any
) -> Case:
    """Three outputs, so that whatever is kept from one to the next shows."""
    sphere = {"name": "cold", "virial_ratio": 0.1, "t_end": end, "output_every": end / 2}
    return Case(target, {"spheres": sphere, "meshes": {"size": mesh, "dt": 5e-4}, **more}, until)


def gadget(n: int, ranks: int, max_step: float = 0.001, **more: Any) -> Case:
    site = {"gadget_ranks": ranks, "cores_per_node": 128}
    settings: dict[str, Any] = {"site": site, "particles": n, "gadget": {"max_step": max_step}}
    return case(f"gadget/cold/{n}/run.json", **settings | more)


def on_many_threads(mesh: str) -> Case:
    site = {"checkpoint_minutes": 0.1}
    return case(f"vlasov/cold/{mesh}/run.json", mesh, 100, ("checkpoint.h5", b""), site=site)


CASES = {
    "small": case("measured/gadget/cold/1000/product.json", particles=1000),
    "mesh": case("measured/vlasov/cold/2048x2048x512/product.json", "2048x2048x512"),
    "threads": on_many_threads("1024x1024x512"),
    "threads-wide": on_many_threads("2048x2048x32"),
    "particles": case(
        "measured/gadget/cold/2000000/product.json",
        "1024x1024x512",
        site={"vlasov_ranks": 2, "gadget_ranks": 2, "cores_per_node": 1},
        particles=2e6,
    ),
    "shells": case("shells/cold/200000000-random/run.json", shells={"number": 2e8, "dt": 0.001}),
    "gadget": gadget(10**8, 1, until=("work/output.txt", b"Begin tree force")),
    **{f"gadget-{ranks}": gadget(10**6, ranks) for ranks in (32, 64, 128)},
    "collapse": gadget(50_000, 32, 0.01, end=4),
}


def use_now(project: Path) -> Counter[tuple[str, str]]:
    """Bytes by job and node."""
    use: Counter[tuple[str, str]] = Counter()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError, KeyError, IndexError):
            if Path(process.cwd()).is_relative_to(project):
                node = str(Path(f"/proc/{process.pid}/ns/uts").readlink())
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
                # Gadget on one rank is started without Slurm's variables.
                job = (process.parent().environ() | process.environ())["SLURM_JOB_ID"]
                use[job, node] += peak
    return use


def holds(path: Path, text: bytes) -> bool:
    return path.exists() and (not text or text in path.read_bytes())


def measure(cluster: Any, project: Path, name: str) -> None:
    target, config, until = CASES[name]
    archive = {"archive": os.environ.get("GADGET_ARCHIVE")}
    config = config | {"campaign": name, "gadget": config.get("gadget", {}) | archive}
    (project / "case.yaml").write_text(json.dumps(config))
    command = [*cluster.inside, "snakemake", f"results/{name}/{target}", "--profile", "slurm"]
    command += ["--configfile", "case.yaml", "--slurm-init-seconds-before-status-checks", "2"]
    environment = os.environ | SHARING_CORES
    peaks: Counter[tuple[str, str]] = Counter()
    with (project / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=project, env=environment, stdout=log, stderr=log)
        while process.poll() is None:
            peaks |= use_now(project)
            time.sleep(0.5)
            if until and holds((project / "results" / name / target).parent / until[0], until[1]):
                peaks |= use_now(project)
                cluster.answer("scancel --partition main")
    if process.returncode and not until:
        print((project / "log").read_text()[-3000:], file=sys.stderr)
    for job in cluster.jobs():
        if used := [size for (number, _), size in peaks.items() if number == job["JobId"]]:
            size, unit = job["MinMemoryNode"][:-1], job["MinMemoryNode"][-1]
            asked = float(size) * {"M": 2**20, "G": 2**30}[unit]
            cells = [name, job["Comment"].removeprefix("rule_"), job["JobState"]]
            cells += [job[key] for key in ("NumNodes", "NumTasks", "NumCPUs")]
            cells += [f"{each:.2f}" for each in (asked / 1e9, max(used) / 1e9, asked / max(used))]
            print(" | ".join(cells), flush=True)


def main() -> None:
    print("case | job | state | nodes | ranks | cores | asked GB | used GB | ratio")
    for name in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as folder, running_cluster(cores=128) as cluster:
            subprocess.run(["henon", "init", folder], check=True, stdout=subprocess.DEVNULL)
            measure(cluster, Path(folder), name)


if __name__ == "__main__":
    main()

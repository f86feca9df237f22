"""The smoke campaign through `--profile slurm`, on a cluster that has no network."""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from henon_campaign.batch import parse_duration
from slurm_cluster import obstacle, running_cluster
from support import call, wait_for
from vlasphere import Henon, Mesh, Simulation, read_snapshot
from vlasphere.files import read_json

pytestmark = pytest.mark.workflow

SUBMIT = (
    "snakemake --profile slurm --configfile config/smoke.yaml "
    "--slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2"
)


@pytest.fixture(scope="module")
def cluster():
    if reason := obstacle():
        (pytest.fail if os.environ.get("REQUIRE_SLURM") else pytest.skip)(reason)
    # Socket paths must be short.
    with tempfile.TemporaryDirectory() as folder, running_cluster(Path(folder)) as running:
        yield running


@pytest.fixture
def project(tmp_path):
    call("henon init", tmp_path)
    return tmp_path


def ranks_in(folder, program):
    """The processes of this test's own job, known by their working folder."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if Path(process.cwd()) == folder and program in process.cmdline()[:3]:
                found.append(process)
    return found if len(found) == 2 else None


def freeze_past_the_deadline(cluster, folder, program, under_way):
    """This makes a job run out of time whatever the speed of the machine."""
    ranks = wait_for(lambda: ranks_in(folder, program), 240)
    wait_for(under_way)
    job = ranks[0].environ()["SLURM_JOB_ID"]
    for rank in ranks:
        rank.suspend()
    (used,) = (parse_duration(each["RunTime"]) for each in cluster.jobs() if each["JobId"] == job)
    # Of its minute, the job works for 40 s, counted from a start that takes a few more.
    time.sleep(max(48 - used, 0))
    for rank in ranks:
        rank.resume()


def test_jobs_outlive_their_time_limit(cluster, project, gadget_archive):
    vlasov, gadget = (
        project / "results/smoke" / name for name in ("vlasov/warm/128x192x24", "gadget/warm/2000")
    )
    offline = ["--config", f"gadget={{archive: {gadget_archive}}}"]
    one_minute = ["site={vlasov_ranks: 2, gadget_ranks: 2, max_job_hours: 0.017}"]
    targets = [(run / "run.json").relative_to(project) for run in (vlasov, gadget)]
    steps = gadget / "work/info.txt"
    victims = [
        (project, "vlasphere", (vlasov / "snapshot_t0000.000.h5").exists),
        (
            steps.parent,
            str(project / "results/_gadget2/Gadget2"),
            lambda: steps.exists() and "Step 3" in steps.read_text(),
        ),
    ]
    with ThreadPoolExecutor() as pool:
        freezes = [pool.submit(freeze_past_the_deadline, cluster, *victim) for victim in victims]
        call(cluster.inside, SUBMIT, targets, offline, one_minute, cwd=project)
        for freeze in freezes:
            freeze.result()

    parallel = [job for job in cluster.jobs() if job["NumTasks"] == "2"]
    assert [(job["JobState"], job["Restarts"]) for job in parallel] == [("COMPLETED", "1")] * 2
    assert read_json(vlasov / "run.json")["ranks"] == read_json(gadget / "run.json")["ranks"] == 2
    assert (
        "Resuming from" in (project / "results/smoke/logs/vlasov/warm/128x192x24.log").read_text()
    )
    assert "Resuming Gadget" in (project / "results/smoke/logs/gadget/warm/2000.log").read_text()
    expected = Simulation(Henon(), Mesh(128, 192, 24), 0.01).advance_to(5).snapshot().f
    assert np.array_equal(
        read_snapshot(vlasov / "snapshot_t0005.000.h5").f, expected.astype(np.float32)
    )

    finished = (vlasov / "run.json").stat().st_mtime
    assert "report.html" in call(cluster.inside, SUBMIT, offline, cwd=project, timeout=1200).stderr
    assert (project / "results/smoke/report.html").stat().st_size > 1e6
    assert (vlasov / "run.json").stat().st_mtime == finished


def test_a_failed_job_is_not_resubmitted(cluster, project, gadget):
    before = len(cluster.jobs())
    # Plain srun starts two copies that each believe they are alone.
    settings = [
        f"gadget={{executable: {gadget}}}",
        "site={gadget_ranks: 2, launcher: srun --mpi=none}",
    ]
    call(
        cluster.inside,
        SUBMIT,
        "results/smoke/gadget/warm/300/run.json --config",
        settings,
        cwd=project,
        status=None,
    )
    assert [(job["JobState"], job["Restarts"]) for job in cluster.jobs()[before:]] == [
        ("COMPLETED", "0"),
        ("FAILED", "0"),
    ]
    assert (
        "but Gadget runs on 1" in (project / "results/smoke/logs/gadget/warm/300.log").read_text()
    )

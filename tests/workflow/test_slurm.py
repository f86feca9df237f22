"""`--profile slurm` on a cluster of two nodes that enforces memory, and has no network."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import psutil
import pytest

from henon_campaign.cluster.batch import parse_duration
from henon_campaign.gadget2 import saved_state
from henon_campaign.gadget2.process import time_reached
from slurm_cluster import obstacle, running_cluster
from support import GAUSSIAN, call, start, wait_for
from vlasphere import Henon, Mesh, Simulation, read_snapshot
from vlasphere.models import make_model
from vlasphere.support import read_json

pytestmark = pytest.mark.workflow

SUBMIT = "snakemake --profile slurm --slurm-init-seconds-before-status-checks 1"
SMOKE = "--configfile config/smoke.yaml --config"
# A job of two ranks then needs both nodes.
SPANNING = "site.cores_per_node=1 site.vlasov_ranks=2 site.gadget_ranks=2"
ENDLESS = ["spheres={name: warm, t_end: 2000, output_every: 5}", "gadget_test=null"]
VLASOV, GADGET = (
    Path("results/smoke/vlasov/warm/128x192x24"),
    Path("results/smoke/gadget/warm/2000"),
)


@pytest.fixture(scope="module", autouse=True)
def slurm():
    if reason := obstacle():
        (pytest.fail if os.environ.get("REQUIRE_SLURM") else pytest.skip)(reason)


@pytest.fixture
def cluster():
    with running_cluster() as running:
        yield running


@pytest.fixture
def project(tmp_path):
    call("henon init", tmp_path)
    return tmp_path


def ranks_in(folder, program):
    """The two processes of this test's own job, known by their working folder."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if Path(process.cwd()) == folder and any(
                Path(word).name == program for word in process.cmdline()[:3]
            ):
                found.append(process)
    return found if len(found) == 2 else None


def job_of(cluster, rank):
    (job,) = (each for each in cluster.jobs() if each["JobId"] == rank.environ()["SLURM_JOB_ID"])
    return job


def freeze_past_the_deadline(cluster, folder, program, under_way):
    """This makes a job run out of time whatever the speed of the machine. Returns its nodes."""
    wait_for(under_way, 240)
    ranks = wait_for(lambda: ranks_in(folder, program))
    for rank in ranks:
        rank.suspend()
    nodes = sorted(rank.environ()["SLURMD_NODENAME"] for rank in ranks)
    # Of its minute, the job works for 40 s, counted from a start that takes a few more.
    time.sleep(max(48 - parse_duration(job_of(cluster, ranks[0])["RunTime"]), 0))
    for rank in ranks:
        rank.resume()
    return nodes


def test_the_cluster_kills_a_job_that_exceeds_its_memory(cluster, tmp_path):
    (tmp_path / "job").write_text(
        f"#!{sys.executable}\nimport time\nheld = b'x' * 200_000_000\ntime.sleep(4)\n"
    )
    for megabytes in (100, 400):
        call(cluster.inside, f"sbatch --mem {megabytes} --output {megabytes} job", cwd=tmp_path)
    wait_for(lambda: cluster.answer("squeue --noheader") == [])
    assert [job["JobState"] for job in cluster.jobs()] == ["FAILED", "COMPLETED"]
    assert "exceeded memory limit" in (tmp_path / "100").read_text()


# Still every kind of job, in a third of the number.
ONE_SPHERE = """\
spheres: {name: warm, virial_ratio: 0.5, t_end: 5, output_every: 1.25}
meshes: {size: [128, 192, 24], dt: 0.01}
particles: 2000
shells: {number: 2000, dt: 0.005}
kernel_test: null
gadget_test: null
halo_test: null
growth: null
realisations: 1
"""


@pytest.mark.parametrize(
    "rest", [ONE_SPHERE, pytest.param("", marks=pytest.mark.slow)], ids=["one sphere", "whole"]
)
def test_the_smoke_campaign_spans_both_nodes_and_outlives_time_limits(
    cluster, project, gadget_archive, rest
):
    vlasov, gadget = project / VLASOV, project / GADGET
    offline = [f"gadget.archive={gadget_archive}"]
    victims = [
        (project, "vlasphere", (vlasov / "snapshot_t0000.000.h5").exists),
        (gadget / "work", "Gadget2", lambda: time_reached(gadget / "work") > 0),
    ]
    targets = [VLASOV / "run.json", GADGET / "run.json"]
    with ThreadPoolExecutor() as pool:
        freezes = [pool.submit(freeze_past_the_deadline, cluster, *victim) for victim in victims]
        settings = f"{SMOKE} {SPANNING} site.max_job_hours=0.017"
        call(cluster.inside, SUBMIT, targets, settings, offline, cwd=project)
        assert [freeze.result() for freeze in freezes] == [["node1", "node2"]] * 2

    parallel = [job for job in cluster.jobs() if job["NodeList"] == "node[1-2]"]
    assert [(job["JobState"], job["Restarts"] != "0") for job in parallel] == [
        ("COMPLETED", True)
    ] * 2
    assert read_json(vlasov / "run.json")["ranks"] == read_json(gadget / "run.json")["ranks"] == 2
    logs = project / "results/smoke/logs"
    assert "Resuming from" in (logs / "vlasov/warm/128x192x24.log").read_text()
    assert "Resuming Gadget" in (logs / "gadget/warm/2000.log").read_text()
    expected = Simulation(Henon(), Mesh(128, 192, 24), 0.01).advance_to(5).snapshot().f
    assert np.array_equal(
        read_snapshot(vlasov / "snapshot_t0005.000.h5").f, expected.astype(np.float32)
    )

    finished = (vlasov / "run.json").stat().st_mtime
    example = project / "config/falcon.yaml"
    example.write_text(example.read_text() + f"    particles: 2000\n    threads: 2\n{rest}")
    configs = "--configfile config/smoke.yaml config/falcon.yaml --config"
    done = call(cluster.inside, SUBMIT, configs, offline, cwd=project, timeout=1800)
    assert "report.html" in done.stderr
    assert (project / "results/smoke/report.html").stat().st_size > 1e6
    assert (vlasov / "run.json").stat().st_mtime == finished
    assert {job["JobState"] for job in cluster.jobs()} == {"COMPLETED"}
    assert not any("Assuming the time limit" in log.read_text() for log in logs.rglob("*.log"))

    assert read_json(project / "results/smoke/codes/warm/falcON-2000/run.json")["threads"] == 2
    table = pd.read_csv(project / "results/smoke/tables/fig7_correlators.csv")
    c1 = table.query("quantity == 'c1' and sphere == 'warm'").pivot(index="t", columns="run").value
    # From the same particles, the two codes agree far better than two seeds would.
    gaps = c1["falcON N = 2\u00d710³"] - c1["Gadget N = 2\u00d710³"]
    assert len(gaps) == 5 and gaps.abs().max() < 0.01


def endless(cluster, project, gadget, *targets):
    settings = [*ENDLESS, f"gadget.executable={gadget}"]
    with (project / "log").open("w") as log:
        options = {"cwd": project, "stdout": log, "stderr": log}
        records = [target / "run.json" for target in targets]
        return start(
            cluster.inside,
            SUBMIT,
            records,
            "--latency-wait 2",
            SMOKE,
            SPANNING,
            settings,
            **options,
        )


@pytest.mark.slow
def test_scancel_leaves_checkpoints_and_ends_snakemake(cluster, project, gadget):
    with endless(cluster, project, gadget, VLASOV, GADGET) as snakemake:
        try:
            wait_for((project / VLASOV / "snapshot_t0000.000.h5").exists, 240)
            reached = wait_for(lambda: time_reached(project / GADGET / "work"), 240)
            call(cluster.inside, "scancel --partition main")
            assert snakemake.wait(120) == 1
        finally:
            snakemake.kill()
    wait_for(cluster.is_idle)
    assert "SLURM status is: 'CANCELLED'. Reason" in (project / "log").read_text()
    assert {job["Restarts"] for job in cluster.jobs()} == {"0"}
    assert saved_state(project / GADGET)["time"] >= reached
    with h5py.File(project / VLASOV / "checkpoint.h5") as file:
        assert file.attrs["steps"] > 0


@pytest.mark.slow
def test_a_dead_rank_ends_its_job_for_good(cluster, project, gadget):
    with endless(cluster, project, gadget, VLASOV) as snakemake:
        try:
            wait_for((project / VLASOV / "snapshot_t0000.000.h5").exists, 240)
            survivor, victim = ranks_in(project, "vlasphere")
            # Over UCX, a start on two nodes fails only now and then.
            assert victim.environ()["MPIR_CVAR_CH4_NETMOD"] == "ofi"
            # Stopped, it cannot learn of the death through MPI.
            survivor.suspend()
            victim.send_signal(signal.SIGKILL)
            assert snakemake.wait(90) == 1
        finally:
            snakemake.kill()
    assert [(job["JobState"], job["Restarts"]) for job in cluster.jobs()] == [("FAILED", "0")]


def test_without_accounting_a_job_that_has_left_the_queue_is_not_waited_for(project):
    record = Path("results/smoke/initial/warm/300/sample.json")
    with running_cluster(accounting=False, forgets_after=2) as cluster:
        assert cluster.answer("sacct") is None
        with start(cluster.inside, SUBMIT, record, SMOKE, "seed=1", cwd=project) as snakemake:
            try:
                wait_for(lambda: cluster.answer("squeue --noheader"))
                snakemake.send_signal(signal.SIGSTOP)
                wait_for(lambda: cluster.answer("squeue --noheader --states=all") == [], 180)
                snakemake.send_signal(signal.SIGCONT)
                errors = snakemake.communicate(timeout=60)[1]
            finally:
                snakemake.kill()
    assert snakemake.returncode == 0 and (project / record).exists(), errors


def test_ranks_that_cannot_work_are_refused_before_any_job(cluster, project):
    refusal = call(cluster.inside, SUBMIT, SMOKE, "site.gadget_ranks=64", cwd=project, status=2)
    assert "site.gadget_ranks = 64 cannot work for N = 300" in refusal.stderr
    assert cluster.jobs() == []


@pytest.fixture
def source(project):
    (source := project / "my_models.py").write_text(GAUSSIAN)
    (project / "own.yaml").write_text(
        "spheres: {name: blob, t_end: 0.1,\n"
        "  model: my_models.py:Gaussian, parameters: {sigma: 0.3}}\n"
        "meshes: {size: [32, 32, 8], dt: 0.05}\n"
    )
    return source


def test_a_users_model_runs_on_two_nodes_and_again_after_an_edit(cluster, project, source):
    folder, settings = project / "results/campaign/vlasov/blob", f"own.yaml --config {SPANNING}"
    for exponent in (2, 4):
        source.write_text(GAUSSIAN.replace("r**2 +", f"r**{exponent} +"))
        call(cluster.inside, SUBMIT, "vlasov --configfile", settings, cwd=project)
        model = make_model(f"{source}:Gaussian", sigma=0.3)
        expected = Simulation(model, Mesh(32, 32, 8), 0.05).advance_to(0.1).snapshot().f
        found = read_snapshot(folder / "32x32x8/snapshot_t0000.100.h5").f
        assert np.array_equal(found, expected.astype(np.float32))
    assert [job["NodeList"] for job in cluster.jobs()] == ["node[1-2]"] * 2
    assert (folder / "32x32x8.superseded-1/checkpoint.h5").exists()


@pytest.mark.slow
def test_a_queued_job_refuses_a_model_that_has_been_edited_since(cluster, project, source):
    call(cluster.inside, "scontrol update partition=main state=down")
    command = f"{SUBMIT} vlasov --configfile own.yaml"
    with start(cluster.inside, command, cwd=project) as snakemake:
        wait_for(lambda: cluster.answer("squeue --noheader"))
        source.write_text(GAUSSIAN.replace("r**2 +", "r**4 +"))
        call(cluster.inside, "scontrol update partition=main state=up")
        snakemake.communicate(timeout=120)
    (log,) = project.glob(".snakemake/slurm_logs/**/*.log")
    assert snakemake.returncode == 1 and "has changed since this run was planned" in log.read_text()
    assert not list(project.glob("results/**/*.h5"))

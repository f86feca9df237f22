"""`--profile slurm` on a cluster of two nodes that enforces memory, and has no network."""

import signal
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from henon_campaign.gadget2 import saved_state
from henon_campaign.gadget2.process import time_reached
from slurm_cluster import (
    EXIT_SECONDS,
    GADGET,
    SMOKE,
    SPANNING,
    SUBMIT,
    VLASOV,
    ranks_in,
    running_cluster,
)
from support import GAUSSIAN, call, start, wait_for
from vlasphere import Mesh, Simulation, read_snapshot
from vlasphere.models import make_model

pytestmark = pytest.mark.workflow

ENDLESS = ["spheres={name: warm, t_end: 2000, output_every: 5}", "gadget_test=null"]


@pytest.fixture
def project(tmp_path):
    call("henon init", tmp_path)
    return tmp_path


def test_the_cluster_kills_a_job_that_exceeds_its_memory(cluster, tmp_path):
    (tmp_path / "job").write_text(
        f"#!{sys.executable}\nimport time\nheld = b'x' * 200_000_000\ntime.sleep(4)\n"
    )
    for megabytes in (100, 400):
        call(cluster.inside, f"sbatch --mem {megabytes} --output {megabytes} job", cwd=tmp_path)
    wait_for(lambda: cluster.answer("squeue --noheader") == [])
    assert [job["JobState"] for job in cluster.jobs()] == ["FAILED", "COMPLETED"]
    assert "exceeded memory limit" in (tmp_path / "100").read_text()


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


def test_scancel_leaves_checkpoints_and_ends_snakemake(cluster, project, gadget):
    with endless(cluster, project, gadget, VLASOV, GADGET) as snakemake:
        try:
            wait_for((project / VLASOV / "snapshot_t0000.000.h5").exists, 240)
            reached = wait_for(lambda: time_reached(project / GADGET / "work"), 240)
            call(cluster.inside, "scancel --partition main")
            assert snakemake.wait(EXIT_SECONDS) == 1
        finally:
            snakemake.kill()
    wait_for(cluster.is_idle)
    assert "SLURM status is: 'CANCELLED'. Reason" in (project / "log").read_text()
    assert {job["Restarts"] for job in cluster.jobs()} == {"0"}
    assert saved_state(project / GADGET)["time"] >= reached
    with h5py.File(project / VLASOV / "checkpoint.h5") as file:
        assert file.attrs["steps"] > 0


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
            assert snakemake.wait(EXIT_SECONDS) == 1
        finally:
            snakemake.kill()
    assert [(job["JobState"], job["Restarts"]) for job in cluster.jobs()] == [("FAILED", "0")]


@pytest.mark.usefixtures("booted_cluster")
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
        command = f"{SUBMIT} vlasov --logger henon --configfile {settings}"
        assert "\nDone in " in call(cluster.inside, command, cwd=project).stderr
        model = make_model(f"{source}:Gaussian", sigma=0.3)
        expected = Simulation(model, Mesh(32, 32, 8), 0.05).advance_to(0.1).snapshot().f
        found = read_snapshot(folder / "32x32x8/snapshot_t0000.100.h5").f
        assert np.array_equal(found, expected.astype(np.float32))
    assert [job["NodeList"] for job in cluster.jobs()] == ["node[1-2]"] * 2
    assert (folder / "32x32x8.superseded-1/checkpoint.h5").exists()


def test_a_queued_job_refuses_a_model_that_has_been_edited_since(cluster, project, source):
    call(cluster.inside, "scontrol update partition=main state=down")
    command = f"{SUBMIT} vlasov --configfile own.yaml"
    with start(cluster.inside, command, cwd=project) as snakemake:
        wait_for(lambda: cluster.answer("squeue --noheader"))
        source.write_text(GAUSSIAN.replace("r**2 +", "r**4 +"))
        call(cluster.inside, "scontrol update partition=main state=up")
        snakemake.communicate(timeout=EXIT_SECONDS)
    (log,) = project.glob(".snakemake/slurm_logs/**/*.log")
    assert snakemake.returncode == 1 and "has changed since this run was planned" in log.read_text()
    assert not list(project.glob("results/**/*.h5"))

"""What a real site does to jobs: another MPI, preemption, a lost node, a long wait in the queue."""

import json
import os
import shlex
import subprocess
from pathlib import Path

import pytest

from slurm_cluster import EXIT_SECONDS, SUBMIT
from support import call, start, wait_for, words
from vlasphere.support import read_json

pytestmark = pytest.mark.workflow

CAMPAIGN = {"spheres": {"name": "warm", "t_end": 1}, "meshes": {"size": [32, 32, 8], "dt": 1e-3}}


@pytest.fixture
def project(tmp_path):
    call("henon init", tmp_path)
    return tmp_path


def test_open_mpis_mpirun_spans_the_nodes_with_the_config_as_it_was(
    cluster, project, open_mpi_code
):
    code = {"name": "a", "command": [str(open_mpi_code)], "format": "text", "snapshots": "out?"}
    code |= {"ranks": 2, "templates": "my.param", "particles": 100}
    (project / "own.yaml").write_text(json.dumps(CAMPAIGN | {"codes": code}))
    (project / "my.param").write_text("as planned")
    (project / "config/site.yaml").write_text("site: {cores_per_node: 1, launcher: mpirun}")
    call(cluster.inside, "scontrol update partition=main state=down")
    with start(cluster.inside, f"{SUBMIT} codes --configfile own.yaml", cwd=project) as snakemake:
        try:
            wait_for(lambda: cluster.answer("squeue --noheader"))
            for name in ("own.yaml", "my.param", "config/site.yaml"):
                (project / name).write_text("half: [an edit")
            call(cluster.inside, "scontrol update partition=main state=up")
            errors = snakemake.communicate(timeout=180)[1]
        finally:
            snakemake.kill()
    assert snakemake.returncode == 0, errors
    work = project / "results/campaign/codes/warm/a-100/work"
    assert sorted((work / "ranks").read_text().splitlines()) == ["2 node1", "2 node2"]
    assert (work / "my.param").read_text() == "as planned"


def test_a_job_resumes_after_preemption_and_after_the_loss_of_its_node(cluster, project):
    endless = CAMPAIGN | {"spheres": {"name": "warm", "t_end": 1e4, "output_every": 1e3}}
    (project / "own.yaml").write_text(json.dumps(endless | {"site": {"checkpoint_minutes": 0.01}}))
    log = project / "results/campaign/logs/vlasov/warm/32x32x8.log"
    checkpoint = project / "results/campaign/vlasov/warm/32x32x8/checkpoint.h5"

    def has_resumed(times):
        return log.exists() and log.read_text().count("Resuming from") == times

    with start(cluster.inside, f"{SUBMIT} vlasov --configfile own.yaml", cwd=project) as snakemake:
        try:
            wait_for(checkpoint.exists, 240)
            urgent = "sbatch --partition urgent --nodes 2 --exclusive --output", Path(os.devnull)
            call(cluster.inside, *urgent, "--wrap true")
            wait_for(lambda: has_resumed(1), 240)
            job = cluster.jobs()[-1]
            # Slurm itself would requeue it otherwise.
            call(cluster.inside, f"scontrol update job={job['JobId']} requeue=0")
            node = f"scontrol update nodename={job['NodeList']}"
            call(cluster.inside, node, "state=down reason=test")
            wait_for(lambda: has_resumed(2), 240)
            call(cluster.inside, node, "state=resume")
            call(cluster.inside, "scancel --partition main")
            errors = snakemake.communicate(timeout=EXIT_SECONDS)[1]
        finally:
            snakemake.kill()
    ours = [job["JobState"] for job in cluster.jobs() if job["Partition"] == "main"]
    assert ours == ["PREEMPTED", "NODE_FAIL", "CANCELLED"] and snakemake.returncode == 1
    assert "ended in PREEMPTED. A new one resumes" in errors


@pytest.mark.parametrize("mpi", ["none", "pmi2"])
def test_a_command_typed_in_an_interactive_job_runs_alone(cluster, tmp_path, mpi):
    # The other task has no terminal, as a second shell would have none.
    typed = "test -t 0 || exit 0; vlasphere flow --shells 500 --t-end 0.5 --out out; exit"
    srun = f"srun --mpi={mpi} --ntasks 2 --mem 2000 --pty sh -c"
    call(
        "script --quiet --return /dev/null --command",
        [shlex.join(words(cluster.inside, srun, [typed]))],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        timeout=120,
    )
    assert read_json(tmp_path / "out/run.json")["ranks"] == 1

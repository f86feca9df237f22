"""What a job makes of scontrol's answers, and of its silence."""

import math
import os
import time
from types import SimpleNamespace

import pytest

from henon_campaign.cluster import batch
from henon_campaign.cluster.environment import SUBMITTED
from henon_campaign.methods import Sample
from vlasphere import Interrupted, RunError

DOWN = "echo Unable to contact slurm controller >&2; exit 1"


@pytest.fixture
def scontrol(tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv(SUBMITTED, "1")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(batch, "_PAUSES", (0, 0))

    def answer(script):
        (tmp_path / "scontrol").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "scontrol").chmod(0o755)

    return answer


@pytest.mark.parametrize(
    ("answer", "seconds"),
    [
        ("TimeLimit=00:10:00 RunTime=00:01:05", 600 - 65 - 60),
        ("TimeLimit=2-03:00:00 RunTime=00:00:00", 51 * 3600 - 1800),
        ("TimeLimit=UNLIMITED RunTime=00:00:03", math.inf),
    ],
)
def test_the_time_left_is_slurms(scontrol, answer, seconds):
    scontrol(f"echo {answer}")
    assert batch.seconds_to_work(minutes=1) == seconds


@pytest.mark.parametrize("script", [DOWN, "echo TimeLimit=01:00:00 RunTime=INVALID", "true"])
def test_no_answer_is_not_taken_for_no_limit(scontrol, script, caplog):
    scontrol(script)
    assert batch.seconds_to_work(minutes=20) == pytest.approx(1200 - 120, abs=1)
    assert "Assuming the time limit that was asked for" in caplog.text


def interrupted_job():
    job = Sample(sphere="a", model="henon", parameters={}, j_max=1, r_max=1, n=100, seed=0)
    steps = []

    def work(seconds):
        steps.append(seconds)
        raise Interrupted("Stopped with a checkpoint.")

    batch.resumable(work, lambda: len(steps), job)


def test_a_job_that_cannot_requeue_says_why(scontrol):
    scontrol(DOWN)
    with pytest.raises(RunError, match=r"checkpoint.*run Snakemake again.*Unable to contact"):
        interrupted_job()


@pytest.mark.parametrize(
    ("state", "on_requeue"), [("RUNNING", "kill $PPID"), ("COMPLETING Reason=TimeLimit", "true")]
)
def test_a_requeued_attempt_awaits_no_signal_that_has_come(
    scontrol, monkeypatch, tmp_path, state, on_requeue
):
    """An attempt that lingers fails later, and its Snakemake deletes the next one's run.json."""
    scontrol(
        f"echo JobState={state} TimeLimit=UNLIMITED RunTime=00:00:01\n"
        f"[ $1 = show ] || {{ touch {tmp_path}/requeued; {on_requeue}; }}"
    )
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: pytest.fail("It waits on."))
    monkeypatch.setattr(batch, "time", clock)
    with pytest.raises(Interrupted):
        interrupted_job()
    assert (tmp_path / "requeued").exists()

"""What Snakemake is told for each state that Slurm has. test_slurm_site.py has the real Slurm."""

import os
from pathlib import Path

import pytest

from henon_campaign.cluster import write_forwarder
from henon_campaign.engine import job_states, second_chances

# From job_state_string() in Slurm's source.
PASSING = "PENDING RUNNING SUSPENDED COMPLETING CONFIGURING EXPEDITING RESIZING REQUEUED"
PASSING += " REQUEUE_FED REVOKED SIGNALING STAGE_OUT"
HELD = "REQUEUE_HOLD RESV_DEL_HOLD SPECIAL_EXIT STOPPED"
ENDED = "COMPLETED CANCELLED FAILED TIMEOUT DEADLINE OUT_OF_MEMORY"
CUT_OFF = "PREEMPTED NODE_FAIL BOOT_FAIL"


@pytest.fixture(autouse=True)
def slurm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    # The poll is Snakemake's child, and here they are one process.
    monkeypatch.setattr(os, "getppid", os.getpid)
    job_states.FOLDER.mkdir(parents=True)
    for name in ("squeue", "sacct", "scancel"):
        write_forwarder(Path(name), ["sh", "-c", f"touch {name}.asked; cat {name}.says"])
    Path("scancel.says").touch()


def polled(queue="", accounts="", has_accounts=True):
    """None for a command that fails."""
    for name, answer in (("squeue.says", queue), ("sacct.says", accounts)):
        Path(name).unlink(missing_ok=True) if answer is None else Path(name).write_text(answer)
    return job_states.states("run", has_accounts)["7"]


def is_submitted_again():
    return second_chances(lambda _: None)("7", "job")


def notices():
    return "".join(path.read_text() for path in job_states.FOLDER.glob("*.notices"))


@pytest.mark.parametrize("state", [*PASSING.split(), *ENDED.split()])
def test_a_state_that_needs_no_help_is_passed_on(state):
    assert polled(f"7|{state}|None") == state and not notices() and not is_submitted_again()


@pytest.mark.parametrize(
    "row",
    [
        *(f"{state}|None" for state in HELD.split()),
        *(f"PENDING|{reason}" for reason in ("JobHeldAdmin", "PartitionTimeLimit")),
    ],
)
def test_a_job_that_waits_for_a_person_is_told(row):
    assert polled(f"7|{row}") == row.partition("|")[0] and "scontrol release 7" in notices()


@pytest.mark.parametrize("state", CUT_OFF.split())
def test_a_job_that_the_cluster_ended_is_submitted_again(state):
    assert polled(f"7|{state}|None") == "FAILED" and is_submitted_again()


@pytest.mark.parametrize("state", CUT_OFF.split())
def test_so_is_one_that_only_the_accounts_remember(state):
    for queue in (None, None, "7|RUNNING|None", ""):
        assert polled(queue, f"7|{state}") in PASSING and not is_submitted_again()
    assert polled("", f"7|{state}") == "FAILED" and is_submitted_again()


def test_a_job_that_failed_to_launch_is_cancelled_before_it_is_submitted_again():
    assert polled("7|PENDING|launch failed requeued held") == "FAILED"
    assert Path("scancel.asked").exists() and is_submitted_again()


def test_a_job_that_kills_its_nodes_is_given_up():
    polled("7|NODE_FAIL|NodeDown")
    has_one = second_chances(lambda _: None)
    assert [has_one("7", "job") for _ in range(6)] == [True] * 5 + [False]


def test_a_job_that_has_left_the_queue_is_not_waited_for():
    assert polled("", "7|REVOKED\n7|RUNNING\n7|REVOKED") == "RUNNING"
    polled("7|RUNNING|None")
    assert polled("", "7|RUNNING") == "UNKNOWN"
    assert polled("", "7|CANCELLED by 1000") == "CANCELLED"


def test_without_accounting_sacct_is_left_alone():
    assert polled("7|RUNNING|None", has_accounts=False) == "RUNNING"
    assert job_states.main("squeue", "sacct", "-j", "7.0") == 0
    assert not Path("sacct.asked").exists()

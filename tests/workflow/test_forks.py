"""A job that is forked from the server behaves as a process of its own would."""

import os
import shutil
import signal
import sys

import psutil
import pytest

from henon_campaign.cluster import start_forks
from henon_campaign.cluster.environment import FORKS
from support import ROOT, call, start, wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(scope="module")
def address():
    start_forks()
    return os.environ.pop(FORKS)


@pytest.fixture(params=["forked", "alone", "server gone"])
def job(request, address, tmp_path):
    """The arguments of call() or start() for a script."""
    shutil.copy(ROOT / "workflow/scripts/start.py", tmp_path)
    named = {"forked": address, "alone": "", "server gone": f"{address}-not"}[request.param]

    def of(script):
        (tmp_path / "job.py").write_text(f"import os, signal, sys, time\n{script}")
        options = {"cwd": tmp_path, "env": {FORKS: named, "COLOUR": "blue"}}
        return [sys.executable, tmp_path / "start.py", "job", "a b"], options

    of.is_forked = request.param == "forked"
    return of


def test_it_has_its_own_arguments_folder_environment_and_output(job, tmp_path):
    command, options = job(
        "print(sys.argv[1:], os.getcwd(), os.environ['COLOUR'], 'pandas' in sys.modules)"
    )
    assert call(command, **options).stdout == f"['a b'] {tmp_path} blue {job.is_forked}\n"


@pytest.mark.parametrize(
    ("script", "status", "message"),
    [("sys.exit(75)", 75, ""), ("sys.exit('No.')", 1, "No."), ("1 / 0", 1, "ZeroDivisionError")],
)
def test_its_failure_is_passed_on(job, script, status, message):
    command, options = job(script)
    assert message in call(command, status=status, **options).stderr


def test_a_job_that_is_killed_does_not_pass_for_done(job):
    command, options = job("os.kill(os.getpid(), signal.SIGKILL)")
    call(command, status=None, **options)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 7), (signal.SIGKILL, -9)])
def test_a_signal_reaches_it(job, number, status):
    command, options = job(
        "signal.signal(signal.SIGTERM, lambda *_: sys.exit(7))\n"
        "time.sleep(0.2); print(os.getpid(), flush=True); time.sleep(60)"
    )
    with start(command, **options) as process:
        worker = int(process.stdout.readline())
        process.send_signal(number)
        assert process.wait(20) == status
    assert wait_for(lambda: not psutil.pid_exists(worker), 20)

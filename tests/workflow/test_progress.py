"""What ./run shows, and the first report that it makes."""

import json
import os
import re
import signal
from pathlib import Path

import h5py
import PIL.Image
import pytest

from henon_campaign.engine import PendingJob
from henon_campaign.plan import Agenda, first_look, load_campaign
from henon_campaign.plan.figure_tasks import PAPER_TARGETS
from henon_campaign.progress import Step
from henon_campaign.progress.display import Display
from henon_campaign.progress.forecast import Forecast
from support import ROOT, SIMULATIONS, call, job_counts, on_a_terminal

RUN = "snakemake --logger=henon --configfile mine.yaml"
AS_RUN = {"HENON_RUN": "./run"}


def forecast(*seconds, cores=2):
    return Forecast({n: Step(f"job{n}", "kind", each) for n, each in enumerate(seconds)}, cores)


def test_the_share_done_counts_cost_and_not_jobs():
    ahead = forecast(10, 10, 980, cores=1)
    for number in (0, 1):
        ahead.begin(number, 10 * number)
        ahead.finish(number, 10 * number + 10)
    assert ahead.share_done(20) == pytest.approx(0.02)
    ahead.begin(2, 20)
    assert (ahead.share_done(500), ahead.seconds_left(500)) == pytest.approx((0.5, 500))
    assert ahead.share_done(2000) < 1 and ahead.seconds_left(2000) > 0


@pytest.mark.parametrize("slowness", [0.5, 3])
def test_the_time_left_learns_the_speed_of_the_machine(slowness):
    ahead = forecast(*[1000] * 10)
    assert ahead.seconds_left(0) == 5000
    for number in (0, 1):
        ahead.begin(number, 0)
        ahead.finish(number, 1000 * slowness)
    assert ahead.seconds_left(1000 * slowness) == pytest.approx(4000 * slowness, rel=0.01)


def test_a_job_on_one_core_is_not_hastened_by_the_others():
    assert forecast(100, 10, cores=8).seconds_left(0) == 100


def test_away_from_a_terminal_there_is_a_line_a_minute(capsys):
    ahead = forecast(200)
    ahead.begin(0, 0)
    display = Display(ahead, 0)
    for now in range(150):
        display.update(now)
    assert capsys.readouterr().err.splitlines() == [
        "30% after 01:00, 02:20 left: job0",
        "60% after 02:00, 01:20 left: job0",
    ]


def test_the_defaults_first_stage_is_its_own_cheapest_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = load_campaign([ROOT / "config/config.yaml"])
    first = first_look(whole)
    assert first.runs.items() < whole.runs.items()
    assert {run.name for run in first.reference.values()} == {"192x192x64"}
    assert [run.name for runs in first.gadget.values() for run in runs] == ["1000"] * 2
    agenda = Agenda(whole, first)
    order = sorted(whole.runs, key=agenda.priority, reverse=True)
    assert set(order[: len(first.runs)]) == set(first.runs)
    assert order[len(first.runs)] == "gadget/warm/20000"
    assert agenda.priority(first.place) > agenda.priority("gadget/warm/20000")
    (tmp_path / "results/laptop").mkdir(parents=True)
    (tmp_path / "results/laptop/report.html").touch()
    assert first_look(whole) is None


def test_a_run_that_resumes_counts_what_is_left_of_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    agenda = Agenda(load_campaign([ROOT / "config/config.yaml"]), None)
    (folder := Path("results/laptop/vlasov/warm/384x384x64")).mkdir(parents=True)
    pending = PendingJob(1, "vlasov_run", [], [f"{folder}/run.json"], 1)
    whole = agenda.step(pending).core_seconds
    with h5py.File(folder / "checkpoint.h5", "w") as file:
        file.attrs["time"] = 15.0
    assert agenda.step(pending).core_seconds == pytest.approx(whole / 4, rel=0.03)
    (folder / "checkpoint.h5").write_text("damaged")
    assert agenda.step(pending).core_seconds == whole


def project(folder, gadget, **settings):
    call("henon init", folder)
    config = {
        "campaign": "mine",
        "spheres": [
            {"name": name, "t_end": 1, "shown_times": [1], "virial_ratio": ratio}
            for name, ratio in (("warm", 0.5), ("cold", 0.1))
        ],
        "meshes": [{"size": [32, 32, 8], "dt": 0.05}],
        "particles": 200,
        "gadget": {"executable": str(gadget)},
        "figures": {"dpi": 50},
    }
    (folder / "mine.yaml").write_text(json.dumps(config | settings))
    return {"cwd": folder, "env": AS_RUN}


@pytest.mark.workflow
@pytest.mark.usefixtures("ctrl_c_is_heard")
def test_the_first_report_comes_first_and_ctrl_c_keeps_it(gadget, tmp_path):
    options = project(
        tmp_path,
        gadget,
        # The second would take hours, and is the reference.
        meshes=[{"size": [32, 32, 8], "dt": 0.05}, {"size": [48, 48, 8], "dt": 1e-8}],
        kernel_test={"sphere": "warm", "size": [32, 32, 8], "dt": 0.05, "time": 1},
        gadget_test={"sphere": "cold", "particles": 100, "time": 1, "realisations": 1},
    )
    first = tmp_path / "results/mine/first"
    ctrl_c = "The larger runs go on", lambda process: os.killpg(process.pid, signal.SIGINT)
    _, shown = on_a_terminal(RUN, "--cores 3", upon=ctrl_c, start_new_session=True, **options)
    assert re.search(f"The first report is ready, after .*: {first}/report.html", shown)
    assert re.search(r"%\|.*\| [\d:]+ left \(first report [\d:]+\): .*gadget/", shown)
    assert shown.count("\n") < 10 and "Error" not in shown, shown
    assert shown.strip().endswith("type: ./run --configfile mine.yaml --cores 3")
    assert "Job stats:" in (tmp_path / re.search(r"log is (\S+)", shown)[1]).read_text()

    page = (first / "report.html").read_text()
    assert "This is the first report" in page
    for target in PAPER_TARGETS:
        picture = min(first.glob(f"figures/{target}_*.png"))
        assert f'<figure id="{picture.stem}"><img src="data:' in page
        assert len(PIL.Image.open(picture).getcolors(2**24)) > 100
    jobs = job_counts(call(RUN, "--dry-run", **options).stdout)
    assert {rule: jobs[rule] for rule in jobs.keys() & SIMULATIONS} == {"vlasov_run": 2}
    assert not [rule for rule in jobs if "first" in rule]


# Each Python loads this as it starts. An exception that is raised in a finaliser is lost.
PRESS_CTRL_C = """
import logging, os, signal, sys, time, weakref

def press_in_a_finaliser(record, presses=[]):
    if str(record.msg).startswith(os.environ["MOMENT"]):
        if presses:
            # The first job ends while the scheduler is busy with the second.
            time.sleep(1.5)
        else:
            presses.append(weakref.finalize(set(), os.killpg, 0, signal.SIGINT))
    return True

logging.getLogger("snakemake.logging").addFilter(press_in_a_finaliser)
if os.environ["MOMENT"] in sys.orig_argv:
    os.killpg(0, signal.SIGINT)
"""


@pytest.mark.workflow
@pytest.mark.usefixtures("ctrl_c_is_heard")
@pytest.mark.parametrize(
    ("moment", "cores", "begun"),
    [("Execute", 1, 0), ("Shell command", 2, 2), ("--log", 1, 1)],
    ids=["as a job is chosen", "as it is launched", "as its Python starts"],
)
def test_ctrl_c_at_a_bad_moment_stops_all_quietly(moment, cores, begun, gadget, tmp_path):
    project(tmp_path, gadget)
    (tmp_path / "sitecustomize.py").write_text(PRESS_CTRL_C)
    with (tmp_path / "Snakefile").open("a") as own_rules:
        own_rules.write('onerror:\n    shell("touch told")\n')
    env = AS_RUN | {"PYTHONPATH": str(tmp_path), "MOMENT": moment}
    options = {"cwd": tmp_path, "env": env, "start_new_session": True}
    shown = call(RUN, f"--cores {cores} vlasov", status=1, **options).stderr
    assert re.search(r"from there\.\nStopped after [\d:]+\.\nNothing is lost.*\n$", shown), shown
    log = (tmp_path / re.search(r"log is (\S+)", shown)[1]).read_text()
    assert log.count("localrule vlasov_run") == begun
    assert not list(tmp_path.rglob("run.json")) and (tmp_path / "told").exists()


@pytest.mark.workflow
def test_a_failed_job_shows_its_last_lines_and_the_command_resumes(gadget, tmp_path):
    (broken := tmp_path / "broken").write_text("#!/bin/sh\nseq 100; echo out of cheese; exit 3")
    broken.chmod(0o755)
    options = project(tmp_path, broken, spheres={"name": "warm", "t_end": 1})
    errors = call(RUN, "--cores 2 gadget", status=1, **options).stderr
    assert "Error: gadget/warm/200 failed." in errors and "out of cheese" in errors
    assert len(errors.splitlines()) < 25 and "\r" not in errors
    assert errors.strip().endswith("type: ./run --configfile mine.yaml --cores 2 gadget")
    broken.unlink()
    broken.symlink_to(gadget)
    errors = call(RUN, "--cores 2 gadget", **options).stderr
    assert "\n2 job(s). " in errors and re.search(r"Done in [\d:]+\.\n$", errors)
    assert "Nothing to be done" in call(RUN, "--cores 2 gadget", **options).stderr
    assert "Did you mean eta?" in call(RUN, "--config gadget.etta=1", status=2, **options).stderr

"""A score passes only with evidence, and says what it has found."""

import functools
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from faulty import Code, plummer, pushed, start_of
from phasematch import ParticleArrays, cli, score_code, score_run, score_runs
from support import small_flow
from vlasphere import Henon, InputError, read_flow
from vlasphere.support import read_json

N, LENGTH, TIMES = 1000, 0.05, (0.0, 1.0, 2.0)


@pytest.fixture(autouse=True)
def rough_pictures(monkeypatch):
    for name in ("score.views._SHELLS", "score.views._SHELLS_TO_SLICE", "paired.budget._SHELLS"):
        monkeypatch.setattr(f"phasematch.{name}", 2**12)
    monkeypatch.setattr("phasematch.statistics.flow_field._SHELLS", 2**15)


@functools.cache
def run_of(times=TIMES, **fault):
    return replace(Code(LENGTH, 0.02), **fault).run(start_of(N), times)


def scored(run, flow="warm", **options):
    return score_run(flow, run, seeds=8, **options)


def written(folder, run):
    folder.mkdir()
    for number, each in enumerate(run):
        header = f"time = {each.time}\nx y z vx vy vz"
        np.savetxt(
            folder / f"{number}.txt", np.hstack([each.positions, each.velocities]), header=header
        )
    return folder


def command(*words):
    return CliRunner().invoke(cli.app, ["score", "warm", "--seeds", "8", *map(str, words)])


def restamped(run, times):
    return [replace(each, time=time) for each, time in zip(run, times, strict=True)]


@pytest.mark.parametrize(
    ("run", "options", "reason"),
    [
        (lambda: run_of()[:1], {"softening": LENGTH}, "Only t = 0"),
        (lambda: restamped(run_of(), (0, 101, 102)), {}, "Only t = 0"),
        (lambda: restamped(run_of(), (0, 0, 0)), {}, "differ, but both are at t = 0"),
        (lambda: restamped([start_of(N)] * 2, (0, 0.25)), {"softening": LENGTH}, "have not moved"),
        (lambda: run_of((0, 0.25)), {}, "no gravity at all"),
        (lambda: run_of() + run_of(gravity=0.001), {}, "both are at t = 1"),
        (run_of, {"until": 2.1}, "must reach t = 2.1"),
        (
            lambda: [
                run_of()[0],
                ParticleArrays(*(a[::-1] for a in next(run_of()[2].chunks())), 2),
            ],
            {"softening": LENGTH},
            "may be in another order",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_there_is_no_pass_without_evidence(run, options, reason):
    score = scored(run(), **options)
    assert score["verdict"] == "inconclusive" and not score["passed"] and reason in repr(score)


def test_nor_past_the_flows_horizon(tmp_path):
    flow = small_flow(Henon(), tmp_path, 2, shells=4000)
    flow.horizon = 0.5
    assert "the horizon" in repr(scored(run_of(), flow))


def changed(change):
    first, *later = run_of()
    return [first, *(ParticleArrays(*change(*next(each.chunks())), each.time) for each in later)]


@pytest.mark.parametrize(
    ("change", "quantities"),
    [
        (lambda x, u, m: (x[:500], u[:500], 2 * m[:500]), {"number"}),
        (lambda x, u, m: (np.tile(x[:500], (2, 1)), np.tile(u[:500], (2, 1)), m), {"number"}),
        (lambda x, u, m: (x, u, m / 2), {"mass"}),
        (lambda x, u, m: (x, u + 1, m), {"momentum"}),
        (lambda x, u, m: (x, u + np.cross(x, [0, 0, 0.05]), m), {"angular_momentum"}),
    ],
)
def test_what_is_not_conserved_fails(change, quantities):
    score = scored(changed(change))
    found = {each["quantity"] for each in score["conservation"] if each["fails_from"] == 1}
    assert score["verdict"] == "failed" and found == quantities and "has changed by" in repr(score)


def test_the_energy_is_judged_where_the_paired_test_has_stopped(monkeypatch):
    monkeypatch.setattr("phasematch.paired.pairing._LATEST", 1)
    *early, last = run_of()
    score = scored(
        [*early, replace(last, velocities=1.01 * last.velocities)], softening=LENGTH, tolerance=1e-3
    )
    worst = score["conservation"][0]
    assert score["paired"]["passed"] and not score["passed"]
    assert (worst["quantity"], worst["fails_from"]) == ("softened_energy", 2)


def test_without_a_kernel_or_a_start_the_energy_is_not_blamed():
    score = scored(run_of(softening=0.3)[1:], softening=0.3, tolerance=1e-3)
    assert score["passed"] and "needs the run's particles at t = 0" in score["cautions"][0]
    assert "softened_energy" in [each["quantity"] for each in score["conservation"]]


def test_a_particle_that_is_flung_far_is_named():
    first, second, last = run_of()
    flung = replace(last, positions=last.positions.copy(), velocities=last.velocities.copy())
    flung.positions[41] = flung.velocities[41] = 1e22
    score = scored([first, second, flung], softening=LENGTH, kernel="plummer")
    assert not score["passed"] and score["faults"][0]["ids"] == [42]


def test_a_pass_states_a_fault_that_does_fail():
    score = scored([start_of(N), *run_of()], until=2)
    assert score["passed"] and f"wrong by over {score['smallest_fault']:.0%} would" in repr(score)
    sizes = (share * score["smallest_fault"] for share in (1, 0.3))
    assert [scored(run_of(gravity=size))["passed"] for size in sizes] == [False, True]


def test_a_large_softening_is_not_blamed_on_the_code():
    run = run_of(softening=2.5)
    assert "or only a large softening" in repr(scored(run))
    score = scored(run, softening=2.5, kernel="plummer")
    assert score["passed"] and not score["faults"] and "a smaller softening" in score["advice"]


def test_the_command_names_the_fault_and_keeps_its_statuses_apart(tmp_path, monkeypatch):
    run, out = written(tmp_path / "run", run_of(drag=0.003)), tmp_path / "out"
    done = command(run, "--softening", LENGTH, "--tolerance", 0.001, "--check", "--out", out)
    assert done.exit_code == 1 and "drag: The particles lose 0." in done.stdout
    assert "plummer kernel, which fits best" in done.stdout
    assert read_json(out / "score.json")["faults"][0]["size"] == pytest.approx(0.003, rel=0.05)
    page = (out / "report.html").read_text()
    assert page.split('alt="')[1].startswith("budget") and "Where it lies" in page

    monkeypatch.setattr("phasematch.score.scoring.report_of", lambda *_: "page")
    assert command(run / "0.txt", "--check", "--out", out).exit_code == 2
    before = read_json(out / "score.json")
    assert before["verdict"] == "inconclusive"
    (out / "report.html").unlink()
    (out / "report.html").mkdir()
    assert isinstance(command(run, "--check", "--out", out).exception, InputError)
    assert read_json(out / "score.json") == before and len(list(out.iterdir())) == 3


def test_runs_side_by_side_give_the_order_of_the_integrator(tmp_path, monkeypatch):
    monkeypatch.setattr("phasematch.score.scoring.report_of", lambda *_: "page")
    runs = [f"--run={h}={written(tmp_path / str(h), run_of((0, 1), step=h))}" for h in (0.02, 0.04)]
    flags = f"--setting step --softening {LENGTH} --kernel plummer --check --out".split()
    assert command(*runs, *flags, tmp_path).exit_code == 0
    score = read_json(tmp_path / "score.json")
    assert score["order"] == pytest.approx(2, abs=0.3) and list(score["runs"]) == ["0.02", "0.04"]
    assert 'href="run-2/report.html"' in (tmp_path / "report.html").read_text()
    assert (tmp_path / "run-2/score.csv").exists()


def test_a_function_is_scored_and_fails_in_words():
    def advance(x, u, duration):
        for _ in range(round(duration / 0.02)):
            x += 0.01 * u
            u += 0.02 * pushed(0.01)["spoil"](x, u, plummer(x, np.full(300, 1 / 300), LENGTH))
            x += 0.01 * u

    score = score_code(advance, softening=LENGTH, kernel="plummer", n=300, times=[1])
    with pytest.raises(AssertionError, match=r"Failed: .*\n.*self_force: .* accelerates by 0.01"):
        score.check()
    assert "&lt;h1&gt;" in score._repr_html_()
    assert pickle.loads(pickle.dumps(score)) == score == json.loads(json.dumps(score))


def test_bad_settings_are_named():
    flow = read_flow("warm")
    for attempt, message in (
        (lambda: score_run(flow, run_of(), tolerance=0.1), "Add --softening"),
        (lambda: score_run(flow, run_of(), softening=0), "softening = 0 must"),
        (lambda: score_run(flow, run_of(), softening=1, kernel="cubic"), "plummer, spline"),
        (lambda: score_runs(flow, {1: run_of()}, softening=1), "at least two"),
        (lambda: score_code(lambda x, u, t: x, flow, softening=1), r"of shape \(4096, 3\)"),
    ):
        with pytest.raises(InputError, match=message):
            attempt()

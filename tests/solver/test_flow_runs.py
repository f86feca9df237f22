"""The flow's command, its files, and its guards."""

import shutil

import h5py
import numpy as np
import pandas as pd
import pytest

from support import DATA, call, small_flow
from vlasphere import Henon, InputError, Interrupted, Mesh, Simulation, read_flow, run
from vlasphere.support import read_json

SHELLS = 70_001
CASE = f"vlasphere flow --shells {SHELLS} --dt 0.05 --bins 50 --t-end"
SETTINGS = {"shells": SHELLS, "dt": 0.05, "bins": 50}
POINT = 1.0, -0.2, 0.2


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return small_flow(Henon(), tmp_path_factory.mktemp("whole"), 3, threads=1, **SETTINGS)


def assert_same_files(folder, expected):
    for name in ("flow.h5", "diagnostics.csv"):
        assert (folder / name).read_bytes() == (expected.folder / name).read_bytes()


def test_stops_threads_and_a_later_end_change_no_bit(whole, tmp_path):
    for threads in (1, 2, 3):
        with pytest.raises(Interrupted):
            small_flow(Henon(), tmp_path, 3, wall_time=0, threads=threads, **SETTINGS)
    short = small_flow(Henon(), tmp_path, 1.23, threads=2, **SETTINGS)
    assert short.t_end == 1.23 and short.f(*POINT, 1.23) == whole.f(*POINT, 1.23)
    small_flow(Henon(), tmp_path, 3, threads=2, **SETTINGS)
    assert_same_files(tmp_path, whole)
    assert read_json(tmp_path / "run.json")["starts"] == 5


def test_ranks_change_no_bit(whole, tmp_path):
    call(f"mpiexec -n 3 {CASE} 1 --threads 1 --out", tmp_path)
    done = call(f"mpiexec -n 2 {CASE} 3 --threads 1 --out", tmp_path)
    assert "Resuming from" in done.stderr and "the error of f is about" in done.stderr
    assert_same_files(tmp_path, whole)


def test_a_rank_may_have_no_shells(tmp_path):
    call("mpiexec -n 2 vlasphere flow --shells 500 --t-end 1 --threads 1 --out", tmp_path / "two")
    assert_same_files(tmp_path / "two", small_flow(Henon(), tmp_path / "one", 1, shells=500))


def test_nothing_is_lost_to_another_run(whole, tmp_path):
    shutil.copytree(whole.folder, tmp_path, dirs_exist_ok=True)
    with pytest.raises(InputError, match="bins = 50, not 51"):
        small_flow(Henon(), tmp_path, 3, **SETTINGS | {"bins": 51})
    with pytest.raises(InputError, match="it is a flow checkpoint"):
        run(Simulation(Henon(), Mesh(16, 16, 2), 0.1), tmp_path, t_end=1)
    assert_same_files(tmp_path, whole)
    (tmp_path / "checkpoint.h5").unlink()
    small_flow(Henon(), tmp_path, 1, **SETTINGS)
    assert read_flow(tmp_path / "flow.h5").t_end == 3


def test_arrays_broadcast_and_each_point_may_have_its_own_time(whole):
    flow = read_flow(whole.folder / "flow.h5")
    r, t = np.array([[0.5], [1.0]]), np.array([0, 2.9, 0.77])
    alone = [[whole.f(radius, -0.1, 0.1, time) for time in t] for radius in r[:, 0]]
    assert np.array_equal(flow.f(r, -0.1, 0.1, t), alone) and len(np.unique(alone)) == 6
    assert flow.f([], [], [], 1).shape == (0,)
    # The cut in j takes 0.22% of the mass.
    assert flow.f(*POINT, 0) == pytest.approx(Henon().f(*POINT) * 1.0022, rel=1e-4)
    assert flow.f(2, 0, 1.61, 1) == 0 and flow.f(1e30, 0, 0, 3) == 0 and flow.f(1, 0, 0, 3) > 0
    there = flow.carry(*POINT, 0.4, 2.5)
    assert flow.carry(*there, POINT[2], 2.5, 0.4) == pytest.approx(POINT[:2], abs=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*POINT, 3.01), "t = 3.01 is outside the flow, which goes from 0 to 3"),
        ((*POINT, -1), "t = -1 is outside"),
        ((*POINT, np.nan), "t = nan is outside"),
        (([1, 0], 0, 0, 1), "r = 0 must be"),
        ((1, np.nan, 0, 1), "v = nan must be"),
        ((1, 0, -0.1, 1), "j = -0.1 must be"),
    ],
)
def test_a_point_that_has_no_f_is_refused(whole, arguments, message):
    with pytest.raises(InputError, match=message):
        whole.f(*arguments)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shells": 99}, "shells = 99"),
        ({"bins": 10.5}, "bins = 10.5"),
        ({"dt": 0}, "dt = 0"),
        ({"dt": 1e-12}, "t_end = 1"),
        ({"j_max": -1}, "j_max = -1"),
        ({"r_max": 1e-12}, "no mass"),
        ({"diagnostics_every": 1e-9}, "rows"),
    ],
)
def test_a_bad_setting_is_named(settings, message, tmp_path):
    with pytest.raises(InputError, match=message):
        small_flow(Henon(), tmp_path, 1, **settings)


def test_past_the_horizon_it_says_so(tmp_path, caplog):
    flow = small_flow(Henon(0.1), tmp_path, 6, shells=2000)
    table = pd.read_csv(tmp_path / "diagnostics.csv")
    assert table.t[table.f_error < 0.05].max() < flow.horizon < table.t[table.f_error > 0.05].min()
    assert flow.error(flow.horizon) == pytest.approx(0.05)
    assert f"horizon is t = {flow.horizon:.3g}" in read_json(tmp_path / "run.json")["warnings"][0]
    caplog.clear()
    flow.f(*POINT, flow.horizon)
    assert not caplog.text
    flow.f(*POINT, 6)
    assert "t = 6 is past the flow's horizon" in caplog.text


def test_a_damaged_file_is_refused(whole, tmp_path):
    shutil.copy(whole.folder / "flow.h5", path := tmp_path / "flow.h5")
    with h5py.File(path, "r+") as file:
        file["errors"][0] *= 10
    with pytest.raises(InputError, match="damaged"):
        read_flow(path).f(*POINT, 30)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(InputError, match="damaged"):
        read_flow(path)


def test_a_format_1_flow_opens_and_resumes(tmp_path):
    stored = read_flow(DATA / "format-1/flow/flow.h5")
    shutil.copytree(DATA / "format-1/flow", tmp_path / "old")
    settings = {name: stored.parameters[name] for name in ("shells", "dt", "bins")}
    resumed = small_flow(Henon(), tmp_path / "old", 2, **settings)
    assert read_json(tmp_path / "old/run.json")["starts"] == 2
    assert resumed.f(*POINT, 1) == pytest.approx(stored.f(*POINT, 1), rel=1e-9)
    today = small_flow(Henon(), tmp_path / "new", 2, shells=2**14)
    assert resumed.f(*POINT, 2) == pytest.approx(today.f(*POINT, 2), rel=0.02)


def test_a_name_is_not_silently_taken_for_a_folder(whole, tmp_path, monkeypatch, caplog):
    shutil.copytree(whole.folder, tmp_path / "warm")
    monkeypatch.chdir(tmp_path)
    assert read_flow("./warm").t_end == 3 and not caplog.text
    assert read_flow("warm").t_end > 3 and "For your own, give warm/flow.h5" in caplog.text

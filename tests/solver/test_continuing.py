import shutil

import numpy as np
import pandas as pd
import pytest

from support import Blob, call
from vlasphere import Henon, InputError, Mesh, Shells, Simulation, read_snapshot, run
from vlasphere.support import read_json

MESH = Mesh(128, 128, 16)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    run(Simulation(Henon(), MESH, 0.1, spline_order=5), folder, t_end=2, snapshot_times=[0, 1, 2])
    return folder


def distance(a, b):
    return np.abs(a.snapshot().f - b.snapshot().f).sum() / np.abs(b.snapshot().f).sum()


def test_it_begins_with_the_snapshot_and_its_settings(first):
    now, stored = Simulation.continued(first, 0.02), read_snapshot(first / "snapshot_t0002.000.h5")
    assert (now.time, now.mesh, now.snapshot().parameters["spline_order"]) == (2, MESH, 5)
    assert np.abs(now.snapshot().f - stored.f).max() < 1e-8 * stored.f.max()


def test_it_takes_the_new_step(first):
    continued = Simulation.continued(first / "snapshot_t0000.000.h5", 0.02).advance_to(2)
    fine, coarse = (Simulation(Henon(), MESH, dt, spline_order=5) for dt in (0.02, 0.1))
    assert distance(continued, fine.advance_to(2)) < 0.02 * distance(coarse.advance_to(2), fine)


def test_matter_in_the_central_kernel_is_not_lost(tmp_path):
    """A free blob is cut while a fifth of it is inside, and must come out as if it had not been."""
    mesh = Mesh(256, 256, 1, v_max=1.5, r_min=0.04, r_max=3, j_max=4e-4)
    whole = Simulation(Blob(1, -1, 0.15, 0.05), mesh, 0.004, gravity=False)
    run(whole, tmp_path, t_end=1)
    assert whole.diagnostics()["mass"] < 0.85
    continued = Simulation.continued(tmp_path, 0.0025).advance_to(2)
    assert continued.diagnostics()["mass"] == pytest.approx(1, abs=0.01)
    assert distance(continued, whole.advance_to(2)) < 0.02


def test_the_command_records_the_origin_and_resumes_exactly(first, tmp_path):
    command = "vlasphere run --dt 0.04 --diagnostics-every 0.6 --continue-from"
    call(command, first, "--t-end 2.6 --snapshot-times 2 --out", tmp_path / "next")
    moved = shutil.copytree(first, tmp_path / "moved")
    log = call("mpiexec -n 2", command, moved, "--t-end 3.6 --out", tmp_path / "next").stderr
    assert "at t = 2.6" in log
    last = read_snapshot(tmp_path / "next/snapshot_t0003.600.h5")
    expected = Simulation.continued(first, 0.04).advance_to(3.6).snapshot().f
    assert np.array_equal(last.f, expected.astype(np.float32))
    assert pd.read_csv(tmp_path / "next/diagnostics.csv").t.tolist() == [2, 2.4, 3, 3.6]
    for record in (read_json(tmp_path / "next/run.json")["parameters"], last.parameters):
        told = [record[key] for key in ("model", "dt", "continued_at", "continued_dt")]
        assert told == ["henon", 0.04, 2, 0.1]
        assert record["continued_from"] == str(moved / "snapshot_t0002.000.h5")


def test_it_never_mixes_with_another_run(first, tmp_path):
    run(Simulation.continued(first, 0.1), tmp_path, t_end=2.2)
    earlier = Simulation.continued(first / "snapshot_t0001.000.h5", 0.1)
    for simulation, folder in (
        (Simulation(Henon(), MESH, 0.1, spline_order=5), tmp_path),
        (earlier, tmp_path),
        (Simulation.continued(first, 0.1), first),
    ):
        with pytest.raises(InputError, match="continued_digest"):
            run(simulation, folder, t_end=3)


def test_bad_sources_and_times_are_named(first, tmp_path):
    with pytest.raises(InputError, match="holds no snapshot"):
        Simulation.continued(tmp_path, 0.1)
    Shells(Henon(), 100, 0.1).save_snapshot(tmp_path / "shells.h5")
    for path in (tmp_path / "shells.h5", first / "checkpoint.h5"):
        with pytest.raises(InputError, match="is not a vlasphere snapshot"):
            Simulation.continued(path, 0.1)
    with pytest.raises(InputError, match=r"snapshot = 2 is not a multiple of dt = 0\.03"):
        Simulation.continued(first, 0.03)
    with pytest.raises(InputError, match="t = 1 is before t = 2"):
        run(Simulation.continued(first, 0.1), tmp_path / "out", t_end=3, snapshot_times=[1])
    command = "vlasphere run --t-end 3 --v-max 3 --out", tmp_path / "out", "--continue-from", first
    assert "Omit --v-max" in call(*command, status=2).stderr
    assert not (tmp_path / "out").exists()

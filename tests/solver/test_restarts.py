import resource
import signal

import h5py
import numpy as np
import pandas as pd
import pytest

from support import call, start, wait_for
from vlasphere import Henon, InputError, Interrupted, Mesh, RunError, Simulation, read_snapshot, run

LONG = "vlasphere run --mesh 64 64 16 --dt 0.002 --t-end 8 --snapshot-times 1 4 8 --threads 1"


def small(**options):
    return Simulation(Henon(), Mesh(48, 44, 16), 0.02, **options)


def assert_same_outputs(a, b):
    names = sorted(path.name for path in b.glob("snapshot_*"))
    assert names and names == sorted(path.name for path in a.glob("snapshot_*"))
    for name in names:
        assert np.array_equal(read_snapshot(a / name).f, read_snapshot(b / name).f)
    assert (a / "diagnostics.csv").read_text() == (b / "diagnostics.csv").read_text()
    with h5py.File(a / "checkpoint.h5") as first, h5py.File(b / "checkpoint.h5") as second:
        assert np.array_equal(first["f"], second["f"])


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    call(LONG, "--out", folder)
    return folder


@pytest.mark.parametrize("order", [3, 5])
def test_raising_the_end_time_continues_bit_for_bit(order, tmp_path, caplog):
    caplog.set_level("INFO")
    run(small(spline_order=order), tmp_path / "whole", t_end=6, snapshot_times=[4, 6])
    run(small(spline_order=order), tmp_path / "parts", t_end=4.24, snapshot_times=[4])
    run(small(spline_order=order), tmp_path / "parts", t_end=6, snapshot_times=[4, 6])
    assert "at t = 4.24" in caplog.text
    assert_same_outputs(tmp_path / "parts", tmp_path / "whole")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_checkpoints_and_the_same_command_resumes(number, uninterrupted, tmp_path):
    with start(LONG, "--out", tmp_path) as process:
        wait_for((tmp_path / "snapshot_t0004.000.h5").exists)
        process.send_signal(number)
        process.send_signal(number)
        assert process.wait() == 75
    assert not (tmp_path / "run.json").exists()
    assert "Resuming" in call(LONG, "--out", tmp_path).stderr
    assert_same_outputs(tmp_path, uninterrupted)


@pytest.mark.usefixtures("ctrl_c_is_heard")
def test_ctrl_c_in_python_checkpoints_before_its_keyboard_interrupt(tmp_path, monkeypatch):
    simulation = small()
    step = simulation._solver.step
    monkeypatch.setattr(
        simulation._solver, "step", lambda: (step(), signal.raise_signal(signal.SIGINT))
    )
    with pytest.raises(KeyboardInterrupt):
        run(simulation, tmp_path, t_end=1)
    with h5py.File(tmp_path / "checkpoint.h5") as file:
        assert file.attrs["steps"] == 1


def test_kills_in_the_middle_of_writes_lose_nothing(uninterrupted, tmp_path):
    for _ in range(3):
        stale = set(tmp_path.glob(".*.partial"))
        with start(LONG, "--checkpoint-every 0.1 --out", tmp_path) as process:
            wait_for((tmp_path / "checkpoint.h5").exists)
            wait_for(lambda old=stale: set(tmp_path.glob(".checkpoint*.partial")) - old)
            process.kill()
    call(LONG, "--out", tmp_path)
    assert_same_outputs(tmp_path, uninterrupted)
    assert not list(tmp_path.glob(".checkpoint*"))


def test_a_failing_write_keeps_the_last_checkpoint(uninterrupted, tmp_path):
    call(LONG, "--wall-time 0 --out", tmp_path, status=75)
    before = (tmp_path / "checkpoint.h5").read_bytes()

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) // 2,) * 2)

    failure = call(
        LONG, "--wall-time 0 --out", tmp_path, status=1, preexec_fn=limit_file_size
    ).stderr
    assert "Could not write" in failure and "Traceback" not in failure
    assert (tmp_path / "checkpoint.h5").read_bytes() == before
    call(LONG, "--out", tmp_path)
    assert_same_outputs(tmp_path, uninterrupted)


@pytest.mark.parametrize("removed", ["checkpoint.h5", "snapshot_t0001.000.h5"])
def test_files_from_other_parameters_are_refused_and_kept(removed, tmp_path):
    run(small(), tmp_path, t_end=1)
    (tmp_path / removed).unlink()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="kernel = delayed, not reflective"):
        run(small(kernel="reflective"), tmp_path, t_end=1)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_earlier_output_replays_the_run_and_keeps_the_checkpoint(tmp_path):
    run(small(), tmp_path, t_end=2)
    run(small(), tmp_path, t_end=1)
    assert pd.read_csv(tmp_path / "diagnostics.csv").t.tolist() == [0, 0.5, 1]
    assert (tmp_path / "checkpoint_t0002.000.h5").exists()
    expected = small().advance_to(1).snapshot().f.astype(np.float32)
    assert np.array_equal(read_snapshot(tmp_path / "snapshot_t0001.000.h5").f, expected)


def test_nan_stops_the_run_and_keeps_the_checkpoint(tmp_path, monkeypatch):
    with pytest.raises(Interrupted):
        run(small(), tmp_path, t_end=2, wall_time=0)
    simulation = small()
    solver, step = simulation._solver, simulation._solver.step

    def corrupting_step():
        if solver.steps == 10:
            solver.tiles[3].f.values[30, 22] = np.nan
        step()

    monkeypatch.setattr(solver, "step", corrupting_step)
    with pytest.raises(RunError, match="NaN"):
        run(simulation, tmp_path, t_end=2, checkpoint_every=0)
    with h5py.File(tmp_path / "checkpoint.h5") as file:
        assert file.attrs["steps"] == 10 and np.isfinite(file["f"]).all()

import functools
import os
import signal
import sys

import numpy as np
import pandas as pd
import psutil
import pytest

from support import call, start, wait_for
from vlasphere import Henon, Mesh, Simulation, read_snapshot
from vlasphere.mesh.parallel.decomposition import decompose
from vlasphere.support import read_json

# The small j_max sends matter of every slice through the central kernel.
CASE = "vlasphere run --dt 0.04 --j-max 0.04 --r-min 0.05 --threads 1"


@functools.cache
def one_rank(n_j, order=3):
    mesh = Mesh(150, 141, n_j, j_max=0.04, r_min=0.05)
    return Simulation(Henon(), mesh, 0.04, spline_order=order).advance_to(4)


def on_ranks(ranks, n_j, folder, end=4, more=""):
    call(f"mpiexec -n {ranks} {CASE} --mesh 150 141 {n_j} --t-end {end} {more} --out", folder)
    return read_snapshot(folder / f"snapshot_t{end:08.3f}.h5").f


@pytest.mark.parametrize("ranks", [2, 3, 4, 8])
def test_a_split_in_j_changes_no_bit(ranks, tmp_path):
    expected = one_rank(9)
    assert np.abs(expected.snapshot().f[:, 0]).max() > 0.01 * expected.snapshot().f.max()
    assert np.array_equal(on_ranks(ranks, 9, tmp_path), expected.snapshot().f.astype(np.float32))
    last = pd.read_csv(tmp_path / "diagnostics.csv").iloc[-1].to_dict()
    # Much of this sphere leaves through v_max, so its outer mass radii are NaN on both sides.
    assert last == pytest.approx(expected.diagnostics(), rel=1e-12, nan_ok=True)


@pytest.mark.parametrize(
    ("ranks", "n_j", "order"), [(2, 1, 3), (3, 1, 3), (3, 2, 3), (4, 1, 5), (8, 1, 3)]
)
def test_a_split_in_r_and_v_agrees_with_one_rank(ranks, n_j, order, tmp_path):
    expected = one_rank(n_j, order)
    f = on_ranks(ranks, n_j, tmp_path, more=f"--spline-order {order}")
    assert np.abs(f - expected.snapshot().f).max() < 1e-6 * f.max()
    last = pd.read_csv(tmp_path / "diagnostics.csv").iloc[-1]
    for name in ("mass", "kinetic", "potential", "l2"):
        assert last[name] == pytest.approx(expected.diagnostics()[name], rel=1e-6)


def test_a_checkpoint_moves_between_rank_counts(tmp_path):
    for ranks, end in ((4, 2), (1, 3), (3, 3.6), (2, 4)):
        f = on_ranks(ranks, 2, tmp_path, end)
    assert '"starts": 4' in (tmp_path / "run.json").read_text()
    assert np.abs(f - one_rank(2).snapshot().f).max() < 1e-6 * f.max()


def test_tiles_resume_bit_for_bit(tmp_path):
    on_ranks(4, 1, tmp_path / "parts", 3)
    assert np.array_equal(on_ranks(4, 1, tmp_path / "parts"), on_ranks(4, 1, tmp_path / "whole"))
    assert (tmp_path / "parts/diagnostics.csv").read_text() == (
        tmp_path / "whole/diagnostics.csv"
    ).read_text()


def test_any_rank_count_covers_each_cell_once():
    mesh = Mesh(37, 21, 5)
    for ranks in range(1, 93):
        patches, covered = decompose(mesh, ranks), np.zeros(mesh.shape, int)
        for patch in patches:
            covered[patch.k, slice(*patch.rows), slice(*patch.columns)] += 1
            assert patch.rows[0] < patch.rows[1]
        assert (covered == 1).all() and {patch.rank for patch in patches} == set(range(ranks))


def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(tmp_path):
    with start(
        f"mpiexec -n 2 {CASE} --mesh 64 64 4 --t-end 4000 --snapshot-times 1 --out", tmp_path
    ) as launcher:
        wait_for((tmp_path / "snapshot_t0001.000.h5").exists)
        psutil.Process(launcher.pid).children(recursive=True)[-1].send_signal(signal.SIGUSR1)
        assert launcher.wait(60) == 75
    assert (tmp_path / "checkpoint.h5").exists()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_launchers_group_leaves_a_checkpoint(number, tmp_path):
    command = f"mpiexec -n 2 {CASE} --mesh 64 64 4 --t-end 4000 --snapshot-times 1 --out"
    with start(command, tmp_path, start_new_session=True) as launcher:
        wait_for((tmp_path / "snapshot_t0001.000.h5").exists)
        os.killpg(launcher.pid, number)
        assert "with a checkpoint" in launcher.communicate(timeout=60)[1]
    assert (tmp_path / "checkpoint.h5").exists()


def test_a_shell_inside_a_slurm_step_can_run_one_rank(tmp_path):
    call(f"{CASE} --mesh 16 16 2 --t-end 0.08 --out", tmp_path, env={"SLURM_STEP_NUM_TASKS": "8"})
    assert read_json(tmp_path / "run.json")["ranks"] == 1


@pytest.mark.parametrize(
    ("flags", "env"), [("--ranks 2", {}), ("", {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "1"})]
)
def test_a_wrong_world_size_is_an_error(flags, env, tmp_path):
    failure = call(
        f"{CASE} --mesh 16 16 2 --t-end 1 {flags} --out", tmp_path / "out", env=env, status=2
    )
    assert "2 MPI ranks were asked for" in failure.stderr
    assert not (tmp_path / "out").exists()


def test_an_exception_on_one_rank_ends_them_all(tmp_path):
    script = tmp_path / "faulty.py"
    script.write_text(
        "from vlasphere import cli\nfrom vlasphere.mesh import solver\n"
        "step = solver.Solver.step\n"
        "solver.Solver.step = lambda self: 1 / 0 if self.ranks.rank == 1 else step(self)\n"
        "cli.main()\n"
    )
    options = "run --mesh 16 16 4 --dt 0.01 --t-end 1 --out"
    failure = call(
        "mpiexec -n 3", [sys.executable], script, options, tmp_path, status=None, timeout=120
    )
    assert "ZeroDivisionError" in failure.stderr

import math
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline

from plain_solver import PlainSolver
from support import Blob, call
from vlasphere import Henon, Mesh, Simulation
from vlasphere.phase_space import free_flight


@given(
    size=st.tuples(st.integers(8, 90), st.integers(8, 70), st.integers(1, 3)),
    j_max=st.sampled_from([0.02, 0.3, 1.6]),
    step=st.sampled_from([0.002, 0.03, 0.3, 0.999]),
    blob=st.builds(Blob, st.floats(0, 4), st.floats(-2, 2), st.floats(0.3, 2), st.floats(0.3, 1)),
    kernel=st.sampled_from(["delayed", "reflective"]),
    order=st.sampled_from([3, 5]),
    steps=st.integers(1, 5),
)
def test_matches_plain_numpy(size, j_max, step, blob, kernel, order, steps):
    mesh = Mesh(*size, v_max=2, r_min=0.11, r_max=4, j_max=j_max)
    dt = step * math.sqrt(mesh.r_min * mesh.r_max) / mesh.v_max
    expected = PlainSolver(blob, mesh, dt, kernel, order).run(steps)
    simulation = Simulation(blob, mesh, dt, kernel=kernel, spline_order=order, empty_threshold=0)
    f = simulation.advance_to(steps * dt).snapshot().f
    assert np.abs(f - expected).max() < 1e-8 * np.abs(expected).max()


@pytest.mark.parametrize("order", [3, 5])
def test_skipping_empty_cells_matches_plain_numpy(order):
    mesh = Mesh(150, 171, 3, v_max=4)
    expected = PlainSolver(Henon(0.1), mesh, 0.1, "delayed", order).run(8)
    simulation = Simulation(Henon(0.1), mesh, 0.1, spline_order=order).advance_to(0.8)
    assert simulation.diagnostics()["occupied"] < 0.3
    assert np.abs(simulation.snapshot().f - expected).max() < 1e-8 * expected.max()


@pytest.mark.parametrize("order", [3, 5])
def test_drift_is_scipys_interpolating_spline(order):
    # Barely resolved, so that any other interpolation would differ by far more than the tolerance.
    blob, mesh, dt = Blob(2, 0.1, 0.1, 0.05), Mesh(130, 101, 1, r_min=0.1), 0.1
    simulation = Simulation(blob, mesh, dt, gravity=False, spline_order=order, empty_threshold=0)
    scale = simulation.snapshot().f.max() / blob.f(mesh.r[:, None], mesh.v, 0).max()
    r, v = free_flight(mesh.r[:, None], mesh.v, mesh.j[0], -dt / 2)
    along_r = make_interp_spline(np.log(mesh.r), scale * blob.f(r, v, 0), k=order)
    f = simulation.advance_to(dt).snapshot().f[0]
    for cell in np.argwhere(f > 1e-3 * f.max()):
        expected = make_interp_spline(mesh.v, along_r(np.log(r[*cell])), k=order)(v[*cell])
        assert f[*cell] == pytest.approx(expected, abs=1e-8 * f.max())


@pytest.mark.parametrize("dt", [5e-4, 0.005, 0.03])
def test_interpolated_departure_points_match_plain_numpy(dt):
    """Only rows as long as these are smooth from block to block."""
    blob, mesh = Blob(0.1, -0.6, 0.08, 1), Mesh(400, 600, 2, r_max=1, j_max=0.1)
    expected = PlainSolver(blob, mesh, dt, "reflective", 3).run(2)
    f = Simulation(blob, mesh, dt, kernel="reflective").advance_to(2 * dt).snapshot().f
    assert np.abs(f - expected).max() < 1e-8 * np.abs(expected).max()


def test_helpers_that_fell_asleep_rejoin_without_changing_a_bit():
    alone, paused = (Simulation(Henon(), Mesh(40, 40, 7), 0.02, threads=n) for n in (1, 4))
    for step in range(1, 101):
        paused.advance_to(0.02 * step)
        time.sleep(1e-4 * step)
    assert np.array_equal(paused.snapshot().f, alone.advance_to(2).snapshot().f)


def test_threads_do_not_change_a_bit():
    runs = [Simulation(Henon(), Mesh(70, 50, 7), 0.02, threads=n).advance_to(5) for n in (1, 2, 5)]
    for other in runs[1:]:
        assert np.array_equal(other.snapshot().f, runs[0].snapshot().f)
        assert other.diagnostics() == runs[0].diagnostics()


def test_looking_does_not_change_the_run(tmp_path):
    watched, alone = (Simulation(Henon(), Mesh(48, 48, 16, j_max=0.1), 0.02) for _ in range(2))
    for t in np.arange(0, 5, 0.26):
        watched.advance_to(t).diagnostics()
        watched.save_snapshot(tmp_path / "f.h5")
    assert np.array_equal(watched.advance_to(5).snapshot().f, alone.advance_to(5).snapshot().f)


def test_a_processor_without_wide_vectors_gives_the_same_result(tmp_path):
    options = "run --mesh 48 45 6 --dt 0.02 --t-end 4 --out"
    call([sys.executable], "-m vlasphere", options, tmp_path, env={"NUMBA_CPU_NAME": "generic"})
    last = (tmp_path / "diagnostics.csv").read_text().splitlines()[-1].split(",")
    native = Simulation(Henon(), Mesh(48, 45, 6), 0.02).advance_to(4).diagnostics()
    assert list(map(float, last[:13])) == pytest.approx(list(native.values())[:13], rel=1e-9)

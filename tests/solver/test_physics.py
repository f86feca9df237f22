import logging

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from support import Blob, history
from vlasphere import Henon, Hernquist, Mesh, Plummer, PowerLaw, Shells, Simulation, run
from vlasphere.phase_space import free_flight
from vlasphere.support import read_json


@pytest.mark.parametrize(
    ("ratio", "kinetic", "peak", "entropy", "virial"),
    [(0.5, 0.075, 0.154945, 3.86837, 0.5469), (0.1, 0.015, 1.732342, 1.45421, 0.1094)],
)
def test_initial_values_match_quadrature(ratio, kinetic, peak, entropy, virial):
    model = Henon(ratio)
    assert model.density_scale == pytest.approx(0.0272837, rel=2e-6)
    assert model.f(1e-3, 0, 0) == pytest.approx(peak, rel=5e-6)
    start = Simulation(
        model, Mesh(256, 65, 256, v_max=2.2 * ratio**0.5, j_max=5), 0.01
    ).diagnostics()
    expected = {"kinetic": kinetic, "potential": -0.274288, "entropy": entropy}
    expected |= {"r10": 0.95660, "r50": 1.66232, "r90": 2.25253, "mass": 1}
    assert {key: start[key] for key in expected} == pytest.approx(expected, rel=2e-4)
    assert -2 * start["kinetic"] / start["potential"] == pytest.approx(virial, rel=5e-4)


def test_slice_13_of_32_is_the_papers():
    mesh = Mesh(8, 8, 32)
    assert mesh.j[12] == pytest.approx(0.244, abs=5e-4)
    assert mesh.j_edges[12:14] == pytest.approx([0.225, 0.264], abs=5e-4)


def test_free_flight_solves_the_radial_equation_through_pericentre():
    orbit = solve_ivp(
        lambda _, y: [y[1], 0.09 / y[0] ** 3], (0, 3), [1, -0.8], rtol=1e-11, atol=1e-12
    )
    assert orbit.y[1, -1] > 0
    assert np.allclose(free_flight(1.0, -0.8, 0.3, orbit.t), orbit.y, atol=1e-8)


def test_second_order_in_the_step():
    f = [
        Simulation(Henon(), Mesh(384, 256, 8), dt).advance_to(2).snapshot().f
        for dt in (0.2, 0.1, 0.05)
    ]
    assert np.log2(np.abs(f[0] - f[1]).sum() / np.abs(f[1] - f[2]).sum()) == pytest.approx(
        2, abs=0.1
    )


# Closed forms of the kinetic energy and of the enclosed mass.
EQUILIBRIA = [
    (Plummer(), 3 * np.pi / 64, lambda r: r**3 / (1 + r * r) ** 1.5),
    (Hernquist(), 1 / 12, lambda r: (r / (1 + r)) ** 2),
]


def assert_stays_put(simulation, kinetic, enclosed):
    table = history(simulation, [0, 2, 5, 10])
    assert np.allclose(table.kinetic, kinetic, rtol=0.01)
    assert np.allclose(enclosed(table[["r25", "r50", "r75"]]), [0.25, 0.5, 0.75], atol=0.003)


@pytest.mark.parametrize(("model", "kinetic", "enclosed"), EQUILIBRIA)
def test_equilibria_stay_put_on_the_mesh(model, kinetic, enclosed):
    assert_stays_put(Simulation(model, Mesh(192, 192, 96, *model.bounds), 0.02), kinetic, enclosed)


def test_plummer_keeps_its_distribution():
    simulation = Simulation(Plummer(), Mesh(128, 128, 48, *Plummer().bounds), 0.02)
    before, after = simulation.snapshot().f, simulation.advance_to(10).snapshot().f
    assert np.abs(after - before).sum() < 0.005 * before.sum()


@pytest.mark.parametrize(("model", "kinetic", "enclosed"), EQUILIBRIA)
def test_equilibria_stay_put_as_shells(model, kinetic, enclosed):
    assert_stays_put(Shells(model, 2**16, 0.005, quiet=True), kinetic, enclosed)


def test_power_law_has_its_slope_anisotropy_and_virial_ratio():
    model = PowerLaw(virial_ratio=0.3, apodization=0.05, slope=1.5, anisotropy=3)
    start = Simulation(
        model, Mesh(1024, 64, 200, v_max=2, r_min=1e-3, r_max=3, j_max=2), 0.01
    ).diagnostics()
    assert start["r50"] == pytest.approx(2 * 0.5 ** (1 / 1.5), rel=2e-3)
    assert 2 * start["kinetic_radial"] / (
        start["kinetic"] - start["kinetic_radial"]
    ) == pytest.approx(3, rel=2e-3)
    assert -2 * start["kinetic"] / start["potential"] == pytest.approx(0.3, rel=3e-3)


@pytest.mark.parametrize(("kernel", "head_start"), [("delayed", 0), ("reflective", 0.4)])
def test_a_blob_crosses_the_kernel(kernel, head_start):
    """From r = 1 at speed 1, it is back at r = 1 at t = 2, unless it skips the diameter 0.4."""
    mesh = Mesh(256, 256, 1, v_max=1.5, r_min=0.2, r_max=3, j_max=4e-4)
    simulation = Simulation(Blob(1, -1, 0.08, 0.04), mesh, 0.005, kernel=kernel, gravity=False)
    table = history(simulation, [1, 2])
    assert table.r50[2] == pytest.approx(1 + head_start, abs=0.003)
    assert table.mass[2] == pytest.approx(1, abs=0.003)
    assert table.mass[1] < 0.2 if kernel == "delayed" else table.mass[1] > 0.99


@pytest.mark.parametrize(
    ("edge", "other", "mesh"),
    [
        ("R_max", "v_max", Mesh(192, 192, 16, v_max=3, r_max=3.5)),
        ("v_max", "R_max", Mesh(192, 128, 16, v_max=1.2)),
    ],
)
def test_mass_that_leaves_is_reported_by_edge(edge, other, mesh, tmp_path):
    simulation = Simulation(Henon(), mesh, 0.01)
    run(simulation, tmp_path, t_end=6)
    end = simulation.diagnostics()
    lost = end[f"lost_{edge.lower()}"]
    assert lost == pytest.approx(1 - end["mass"], rel=0.1)
    (warning,) = read_json(tmp_path / "run.json")["warnings"]
    assert edge in warning and f"{lost:.2g}" in warning and other not in warning


def test_ripples_that_carry_negative_mass_out_are_reported(tmp_path):
    simulation = Simulation(Henon(0.1), Mesh(128, 256, 8, v_max=4), 0.01)
    run(simulation, tmp_path, t_end=30)
    lost = simulation.diagnostics()["lost_r_max"]
    (warning,) = read_json(tmp_path / "run.json")["warnings"]
    assert lost < -1e-3 and f"{lost:.2g}" in warning and "ripples" in warning


@pytest.mark.parametrize(
    ("model", "mesh", "expected"),
    [
        (Henon(0.5), Mesh(64, 64, 32), None),
        (Henon(0.5), Mesh(64, 64, 32, j_max=0.5), "of the initial sphere"),
        (Henon(0.5), Mesh(64, 64, 32, r_max=2), "of the initial sphere"),
        (Henon(0.1), Mesh(64, 64, 32, v_max=4), "under-resolved"),
    ],
)
def test_a_mesh_that_misses_the_sphere_warns(model, mesh, expected, tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        run(Simulation(model, mesh, 0.01), tmp_path, t_end=0)
    assert read_json(tmp_path / "run.json")["warnings"] == caplog.messages
    assert [expected in text for text in caplog.messages] == [True] * bool(expected)


def test_a_mesh_without_limits_takes_the_models(caplog):
    simulation = Simulation(Hernquist(), Mesh(128, 128, 64), 0.02)
    assert simulation.diagnostics()["r50"] == pytest.approx(1 + 2**0.5, rel=0.02)
    assert "takes v_max = 1.6, r_max = 1000, j_max = 20 from Hernquist()" in caplog.text
    assert Simulation(Hernquist(), Mesh(8, 8, 1, r_max=25), 0.02).mesh == Mesh(
        8, 8, 1, 1.6, j_max=20
    )


def test_a_simulation_warns_of_the_mass_that_it_misses_and_loses(caplog):
    Simulation(Hernquist(), Mesh(64, 64, 16, 2, 0.01, 25, 1.6), 0.02).snapshot()
    assert "of the initial sphere, and was normalised" in caplog.text
    Simulation(Henon(0.1), Mesh(64, 64, 8, v_max=1), 0.02).advance_to(4).advance_to(5)
    assert caplog.text.count("has left the mesh through v_max") == 1


def test_the_energy_is_kept_with_another_g():
    plain, strong = (Simulation(Henon(), Mesh(96, 96, 16), 0.02, gravity=g) for g in (1, 1.2))
    start = strong.diagnostics()
    assert start["potential"] == pytest.approx(1.2 * plain.diagnostics()["potential"])
    assert strong.advance_to(2).diagnostics()["energy"] == pytest.approx(start["energy"], rel=2e-3)

"""Against the solution of Jeans's equation for a Hernquist sphere (Baes & Dejonghe 2002)."""

import numpy as np
import pytest
from scipy.integrate import quad

from support import history
from vlasphere import InputError, Mesh, OsipkovMerritt, Shells, Simulation, run_flow


def density(r):
    return 1 / (2 * np.pi * r * (1 + r) ** 3)


def dispersions(r, a):
    """Squared: radial, and both tangential ones together."""
    polynomial = 25 + 52 * r + 42 * r**2 + 12 * r**3
    isotropic = r * (1 + r) ** 3 * np.log(1 + 1 / r) - r * polynomial / (12 * (1 + r))
    radial = (a * a * isotropic + r * (1 + 4 * r) / (12 * (1 + r))) / (r * r + a * a)
    return radial, 2 * radial * a * a / (r * r + a * a)


@pytest.mark.parametrize("a", [0.25, 1, 5])
@pytest.mark.parametrize("r", [0.1, 1, 8])
def test_its_f_has_the_closed_form_moments(r, a):
    model, escape, squeeze = OsipkovMerritt(a), np.sqrt(2 / (1 + r)), 1 / np.hypot(1, r / a)
    nodes, weights = np.polynomial.legendre.leggauss(100)
    phase, cosine = np.pi / 4 * (nodes[:, None] + 1), nodes
    u = escape * np.sin(phase)
    v, across = u * cosine, squeeze * u * np.sqrt(1 - cosine**2)
    volumes = (
        np.pi**2 / 2 * (squeeze * u) ** 2 * escape * np.cos(phase) * np.outer(weights, weights)
    )
    masses = volumes * model.f(r, v, r * across)
    assert masses.sum() == pytest.approx(density(r), rel=1e-7)
    moments = [np.sum(masses * each**2) / masses.sum() for each in (v, across)]
    assert moments == pytest.approx(dispersions(r, a), rel=1e-7)


def test_the_least_radius_keeps_f_positive():
    assert OsipkovMerritt(0.203).f(1e-3, np.linspace(0, 1.41, 9999), 0).min() > 0
    with pytest.raises(InputError, match=r"anisotropy_radius = 0\.2 must be at least"):
        OsipkovMerritt(0.2)


def assert_stays_put(table):
    assert np.allclose(table["kinetic"], 1 / 12, rtol=0.01)
    for percent in (25, 50, 75):
        r = np.array(table[f"r{percent}"])
        assert np.allclose((r / (1 + r)) ** 2, percent / 100, atol=0.003)


def test_it_stays_put_on_the_mesh():
    model = OsipkovMerritt()
    simulation = Simulation(model, Mesh(192, 192, 96, *model.bounds), 0.02)
    table = history(simulation, [0, 2, 5, 10])
    assert_stays_put(table)
    radial = quad(lambda r: 2 * np.pi * r * r * density(r) * dispersions(r, 1)[0], 0, 1000)[0]
    assert np.allclose(table.kinetic_radial, radial, rtol=0.01)


def test_shells_keep_its_dispersions():
    shells = Shells(OsipkovMerritt(), 2**17, 0.005, quiet=True)
    assert_stays_put(history(shells, [0, 2, 5, 10]))
    r, v, j = shells.coordinates()
    for inner, outer in ((0.1, 0.7), (0.7, 3), (3, 30), (30, 300)):
        chosen = (inner < r) & (r < outer)
        found = [np.mean(each[chosen] ** 2) for each in (v, j / r)]
        assert found == pytest.approx(np.mean(dispersions(r[chosen], 1), axis=1), rel=0.02)


def test_it_stays_put_as_a_flow(tmp_path):
    flow = run_flow(OsipkovMerritt(), tmp_path, t_end=5, shells=100_000)
    for t in (0, 2, 5):
        assert_stays_put(flow.diagnostics(t))

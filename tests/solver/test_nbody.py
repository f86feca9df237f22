"""The direct sum and the spherical field, against other codes and the kernels' own densities."""

import numpy as np
import pytest
from scipy.integrate import quad

from codes import rebound_with
from faulty import plummer, start_of
from vlasphere.compute import Team
from vlasphere.nbody import KERNELS, DirectSum, Softening, SphericalGravity, leapfrog

# As published, without their norms, and with the length at which the central potential is 1.
DENSITIES = {
    "plummer": (1, lambda u: (1 + u * u) ** -2.5),
    "spline": (2.8, lambda u: 1 - 6 * u * u + 6 * u**3 if u < 0.5 else 2 * max(1 - u, 0) ** 3),
    "wendland": (3, lambda u: max(1 - u, 0) ** 4 * (1 + 4 * u)),
    "p1": (1.5, lambda u: (1 + u * u) ** -3.5),
    "k1": (105 / 32, lambda u: max(1 - u * u, 0) * (5 - 9 * u * u)),
}
ONE = Team(1)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_pair_attracts_as_its_kernels_density_does(kernel):
    (scale, density), length = DENSITIES[kernel], 0.1

    def moment(power, low, high):
        edges = np.clip([low, 0.5, 1, high], low, high)
        return sum(quad(lambda u: u**power * density(u), *edges[k : k + 2])[0] for k in range(3))

    pair, total = (
        DirectSum(np.array([1.0, 2.0]), Softening(length, kernel), ONE),
        moment(2, 0, np.inf),
    )
    assert moment(1, 0, np.inf) / total / scale == pytest.approx(1)
    for d in (0.003, 0.1, 0.17, 0.27, 0.5):
        x, u = np.array([[0, d], [0, 0], [0, 0]], float), d / (scale * length)
        inside, outside = moment(2, 0, u) / total, u * moment(1, u, np.inf) / total
        assert pair.accelerations(x)[0] == pytest.approx(
            np.array([2, -1]) * inside / d**2, rel=1e-4
        )
        assert pair.potential_energy(x) == pytest.approx(-2 * (inside + outside) / d, rel=1e-4)


def test_the_forces_are_those_in_double_precision_on_any_threads():
    x, masses = start_of(2501).positions, np.random.default_rng(0).random(2501) / 1250
    one, three = (DirectSum(masses, Softening(0.02), Team(k)).accelerations(x.T) for k in (1, 3))
    exact = plummer(x, masses, 0.02)
    assert np.array_equal(one, three)
    assert np.linalg.norm(one.T - exact) < 2e-6 * np.linalg.norm(exact)


def test_the_orbits_are_those_of_rebounds_adaptive_integrator():
    start = start_of(100)
    theirs = rebound_with(start, 0.1)
    theirs.integrator = "ias15"
    theirs.integrate(1.3)
    field, state = (
        DirectSum(np.full(100, 0.01), Softening(0.1), ONE),
        np.hstack([start.positions, start.velocities]).T,
    )
    expected = np.array([[*each.xyz, *each.vxyz] for each in theirs.particles]).T
    long, short = (
        np.abs([*leapfrog(field, state, [0.4, 1.3], h)][1] - expected).max() for h in (0.02, 0.01)
    )
    assert short < 1e-4 and long / short == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("kernel", ["plummer", "spline", "p1"])
def test_spherical_gravity_is_the_direct_sum_over_random_directions(kernel):
    """Twenty shells, each spread over 400 points of a spiral, and one light particle on each."""
    k, radii, softening = np.arange(400) + 0.5, np.linspace(0.2, 2, 20), Softening(0.25, kernel)
    z, turn = 1 - k / 200, np.pi * (1 + 5**0.5) * k
    points = np.array([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])
    x, masses = np.hstack([r * points for r in radii]), np.full(8000, 1 / 8000)
    fields = [kind(masses, softening, ONE) for kind in (DirectSum, SphericalGravity)]
    direct, averaged = (
        (each.accelerations(x) * x).sum(axis=0).reshape(20, -1).mean(axis=1) for each in fields
    )
    assert averaged == pytest.approx(direct, rel=4e-3)
    assert fields[1].potential_energy(x) == pytest.approx(fields[0].potential_energy(x), rel=1e-3)


def test_without_softening_each_feels_the_mass_inside_it_and_not_its_own():
    x = np.array([[0.5, 0, 0], [0, 1.01, 0], [0, 0, -3.0]]).T.copy()
    pulls = SphericalGravity(np.array([1.0, 2, 4]), Softening(0), ONE).accelerations(x)
    assert pulls == pytest.approx(np.diag([0, -1 / 1.01**2, 3 / 9]), abs=1e-4)
    x = start_of(n := 100_000).positions
    r, found = np.linalg.norm(x, axis=1), SphericalGravity(np.full(n, 1 / n), Softening(0), Team(2))
    exact = -x * (np.argsort(np.argsort(r)) / n / r**3)[:, None]
    assert np.sum(found.accelerations(x.T.copy()).T * exact) / np.sum(exact**2) == pytest.approx(
        1, abs=1e-5
    )

"""The null, the pattern and the tracers, on samples whose scores are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from phasematch import ParticleArrays
from phasematch.statistics import Field, excursion, mesh_tables, odd_part, own_sample
from phasematch.tracing import Tracers
from support import true_sample
from vlasphere import Mesh, Snapshot, read_flow

MESH = Mesh(32, 257, 4)


def field_of(along_v):
    """The same in every row and slice, and of mass 1."""
    volume = MESH.slice_weights.sum() * MESH.dr.sum() * MESH.dv
    f = np.broadcast_to(along_v / (along_v.sum() * volume), MESH.shape)
    return Field(Snapshot(MESH, 0.0, {}, lambda: f))


def ripples(cells):
    return np.exp(-8 * MESH.v**2) * (1 + np.sin(2 * np.pi * MESH.v / (cells * MESH.dv)))


@pytest.mark.parametrize("cells", [3, 4, 40])
def test_the_null_is_what_interpolation_leaves_of_a_ripple(cells):
    """Over a cell, linear interpolation has the mean (left + 6 own + right) / 8."""
    kept = (6 + 2 * np.cos(2 * np.pi / cells)) / 8
    series = mesh_tables(field_of(ripples(cells)), [])["series"]
    assert series.c1_null[0] == pytest.approx((1 + kept / 2) / 1.5, abs=0.003)


def test_a_resolved_f_has_the_ideal_null():
    field = field_of(np.exp(-8 * MESH.v**2))
    tables = mesh_tables(field, [excursion(field, field.peak / 10)])
    assert tables["series"].filter(regex="c._null").iloc[0].tolist() == pytest.approx(
        [1] * 3, abs=0.003
    )
    row = tables["excursions"].iloc[0]
    assert (row.delta_s_null, row.fraction_null) == pytest.approx((0, row.nu), abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_negative_ripples_add_no_mass(seed):
    field = field_of(np.exp(-8 * MESH.v**2) + 0.3 * np.sin(2 * np.pi * MESH.v * 5))
    (_, v, _), weights = own_sample(field, seed=seed)
    assert np.abs(weights).sum() > 1.4 and weights.sum() == pytest.approx(1, abs=0.01)
    assert weights @ v**2 == pytest.approx(1 / 16, abs=0.015)


@pytest.mark.parametrize("seed", range(3))
def test_only_points_on_the_ripples_have_the_pattern(seed):
    field = field_of(ripples(20))
    own, mixed, opposite = (
        odd_part(field, *own_sample(each, 2**16, seed))
        for each in (field, field_of(np.exp(-8 * MESH.v**2)), field_of(ripples(20)[::-1]))
    )
    assert (mixed / own, opposite / own) == pytest.approx((0, -1), abs=0.03)


def traced(later, n=3000, seed=0):
    flow = read_flow("warm")
    earliest = {0: true_sample(flow, n, 0, seed), 1: later(true_sample(flow, n, 1, seed))}
    found = Tracers(flow, earliest, [0.02]).at(later(true_sample(flow, n, 20, seed)), 20)
    return pd.Series(found.row), pd.Series(found.excursions[0])


@pytest.mark.parametrize(("n", "seed"), [(3000, 0), (3000, 1), (40000, 2)])
def test_a_true_sample_scores_as_one_against_the_flow(n, seed):
    def shuffled(particles):
        order = np.random.default_rng(0).permutation(n)
        x, u = particles.positions[order], particles.velocities[order]
        return ParticleArrays(x, u, time=particles.time, ids=order + 1)

    row, inside = traced(shuffled, n, seed)
    assert row.n_effective == pytest.approx(min(n, 2**14), rel=0.01)
    assert abs(row.c1 - 1) < 3 * row.c1_error and abs(inside.delta_s) < 3 * inside.sigma_l
    assert max(row.delta_energy_90, row.delta_j_90, row.delta_phase_90) < 1e-4


def test_an_error_in_j_is_told_from_one_in_energy():
    def with_less_j(particles):
        """The speed is kept, so the energy is."""
        x, u = particles.positions, particles.velocities
        out = x / np.linalg.norm(x, axis=1, keepdims=True)
        radial = np.sum(u * out, axis=1, keepdims=True)
        across = 0.99 * (u - radial * out)
        left = np.sum(u * u - across * across, axis=1, keepdims=True)
        return replace(particles, velocities=across + out * np.copysign(np.sqrt(left), radial))

    row, _ = traced(with_less_j)
    assert row.delta_energy_90 < 1e-6 and 0.002 < row.delta_j_50 < 0.006


def test_particles_in_another_order_with_no_ids_get_no_orbit_errors(caplog):
    row, _ = traced(
        lambda each: ParticleArrays(each.positions[::-1], each.velocities[::-1], time=each.time)
    )
    assert "delta_j_50" not in row and abs(row.c1 - 1) < 3 * row.c1_error
    assert "Orbits are not followed" in caplog.text

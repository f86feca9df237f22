import numpy as np
import pytest

from phasematch import ParticleArrays
from phasematch.statistics.centring import SUBSAMPLE, subsample


def test_the_subsample_is_fair_to_particles_in_a_periodic_order():
    positions = np.zeros((4 * SUBSAMPLE, 3))
    positions[::4, 0] = 1
    sample, mass = subsample(ParticleArrays(positions, positions))
    assert mass == pytest.approx(1)
    assert len(sample.masses) == pytest.approx(SUBSAMPLE, rel=0.01)
    assert sample.masses @ sample.positions[:, 0] == pytest.approx(0.25, abs=0.004)

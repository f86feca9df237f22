import numpy as np
import pytest
from scipy import stats

from support import history, run_shells
from vlasphere import Henon, Interrupted, Plummer, PowerLaw, Sampler, Shells


def drawn(chunks):
    return [np.concatenate(field) for field in zip(*chunks, strict=True)]


def test_particles_are_isotropic_and_gaussian():
    x, u = drawn(Sampler(Henon(0.5), j_max=10).particles(1_000_000, seed=1))
    r = np.linalg.norm(x, axis=1)
    for axis in range(3):
        assert stats.kstest(u[:, axis], stats.norm(0, 0.05**0.5).cdf).pvalue > 1e-3
        assert stats.kstest(x[:, axis] / r, stats.uniform(-1, 2).cdf).pvalue > 1e-3
    assert np.quantile(r, [0.1, 0.5, 0.9]) == pytest.approx([0.95660, 1.66232, 2.25253], rel=5e-3)
    assert np.abs(np.cross(x, u).mean(axis=0)).max() < 4 * 0.31 / 1_000_000**0.5


def test_the_cut_in_j_is_that_of_the_mesh():
    j = drawn(Sampler(Henon(0.5), j_max=10).shells(2**18, quiet=True))[2]
    assert np.mean(j > 1.6) == pytest.approx(0.00219, rel=0.02)
    r, v, j = drawn(Sampler(Henon(0.5)).shells(2**18, quiet=True))
    assert 1.59 < j.max() <= 1.6
    assert np.mean(v**2 + (j / r) ** 2) / 2 == pytest.approx(0.07450, rel=3e-4)


@pytest.mark.parametrize(
    ("model", "enclosed"),
    [
        (Plummer(), lambda r: r**3 / (1 + r * r) ** 1.5),
        (PowerLaw(apodization=0, slope=2), lambda r: r / 2),
    ],
)
def test_radii_follow_the_mass_profile(model, enclosed):
    r = drawn(Sampler(model, j_max=30).shells(2**15, quiet=True))[0]
    assert stats.kstest(r, enclosed).statistic < 5e-4


def test_the_seed_alone_decides_the_sample():
    sampler = Sampler(Henon())
    first, again, other = (drawn(sampler.particles(100, seed))[0] for seed in (3, 3, 4))
    assert np.array_equal(first, again) and not np.allclose(first, other)
    assert np.allclose(np.linalg.norm(first, axis=1), drawn(sampler.shells(100, 3))[0])


def test_random_shells_are_noisier_than_quiet_ones():
    def scatter(quiet):
        return np.std(
            [
                Shells(Henon(), 4096, 0.01, quiet=quiet, seed=n).diagnostics()["kinetic"]
                for n in range(5)
            ]
        )

    assert scatter(quiet=False) > 5 * scatter(quiet=True)


def test_shells_depend_on_neither_threads_nor_looking():
    one, three = (Shells(Henon(), 120_000, 0.05, threads=n) for n in (1, 3))
    history(three, [0, 1, 2])
    assert np.array_equal(one.advance_to(4).coordinates(), three.advance_to(4).coordinates())


def test_shells_resume_bit_for_bit(tmp_path):
    def attempt(folder, seconds):
        run_shells(Shells(Henon(), 500, 0.05), tmp_path / folder, [0, 1, 2], seconds)

    attempt("whole", 1e9)
    for _ in range(2):
        with pytest.raises(Interrupted):
            attempt("parts", 0)
    attempt("parts", 1e9)
    assert (tmp_path / "parts/diagnostics.csv").read_text() == (
        tmp_path / "whole/diagnostics.csv"
    ).read_text()


def test_an_earlier_output_keeps_the_later_shell_checkpoint(tmp_path):
    def attempt(folder, times):
        run_shells(Shells(Henon(), 500, 0.05), tmp_path / folder, times)

    attempt("parts", [0, 2])
    late = (tmp_path / "parts/checkpoint.h5").read_bytes()
    attempt("parts", [0, 1])
    assert (tmp_path / "parts/checkpoint_t0002.000.h5").read_bytes() == late

    attempt("parts", [0, 1, 2, 3])
    attempt("whole", [0, 1, 2, 3])
    assert (tmp_path / "parts/diagnostics.csv").read_text() == (
        tmp_path / "whole/diagnostics.csv"
    ).read_text()


def test_a_shell_checkpoint_that_lacks_a_wanted_row_is_not_used(tmp_path):
    def attempt(folder, times):
        run_shells(Shells(Henon(), 500, 0.05), tmp_path / folder, times)
        return (tmp_path / folder / "diagnostics.csv").read_text()

    attempt("parts", [0, 2])
    # As a kill between a snapshot and the next checkpoint leaves it.
    Shells(Henon(), 500, 0.05).advance_to(1).save_snapshot(tmp_path / "parts/snapshot_t0001.000.h5")
    assert attempt("parts", [0, 1, 2]) == attempt("whole", [0, 1, 2])
    assert (tmp_path / "parts/checkpoint_t0002.000.h5").exists()


def test_draw_gives_all_particles_of_more_than_a_chunk():
    sampler, n = Sampler(Henon()), 2**18 + 5
    x, u = sampler.draw(n, seed=3)
    assert x.shape == u.shape == (n, 3)
    assert np.array_equal(x[-5:], list(sampler.particles(n, 3))[-1][0])

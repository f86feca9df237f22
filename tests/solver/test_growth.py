import numpy as np
import pandas as pd
import pytest

from phasematch.inference import has_grown
from vlasphere import Henon, Interrupted, Plummer, Shells
from vlasphere.flow import Settings
from vlasphere.growth import GrowthMethod
from vlasphere.runs import Runner


def gap_of(model, folder, end, seconds=1e9, **settings):
    method = GrowthMethod(model, Settings.chosen(model, **settings), folder, end, threads=1)
    Runner(method, {}).run(1e9, seconds, progress=False)
    return pd.read_csv(folder / "diagnostics.csv", index_col="t").gap


def test_the_gap_is_the_response_that_the_shell_code_has(tmp_path):
    """Velocities that are 1 + e times as high make the virial ratio (1 + e)^2 times as high."""
    masses, nudge = np.linspace(0.01, 0.5, 50), 0.01
    slow, fast = (
        Shells(Henon(0.5 * (1 + each) ** 2), 2**17, 0.01, quiet=True, j_max=4).advance_to(3)
        for each in (-nudge, nudge)
    )
    radii = np.quantile(slow.coordinates()[0], masses)
    inside = np.searchsorted(np.sort(fast.coordinates()[0]), radii) / 2**17
    expected = np.sqrt(np.mean((inside - masses) ** 2)) / (2 * nudge)
    gap = gap_of(Henon(0.5), tmp_path, 3, shells=30000, j_max=4)
    assert gap[0] == 0 and gap[3] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("seed", range(2))
def test_a_stable_sphere_shows_no_growth(seed, tmp_path):
    assert not has_grown(gap_of(Plummer(), tmp_path, 40, shells=60000, seed=seed))


def test_it_resumes_to_the_same_numbers(tmp_path):
    with pytest.raises(Interrupted):
        gap_of(Henon(), tmp_path / "parts", 2, 0, shells=1000)
    parts, whole = (gap_of(Henon(), tmp_path / name, 2, shells=1000) for name in ("parts", "whole"))
    assert parts.equals(whole) and len(whole) == 21

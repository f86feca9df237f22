"""A flow of a user's model is data: whoever reads it runs no file that they have not named."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from support import GAUSSIAN, call, small_flow
from vlasphere import Henon, Hernquist, InputError, Model, read_flow
from vlasphere.models import make_model

POINTS = np.random.default_rng(0).uniform([0.1, -0.5, 0], [2, 0.5, 0.1], (100, 3)).T
TELLTALE = GAUSSIAN + "\nopen('was_run', 'w').close()\n"
SETTINGS = {"shells": 2e4, "j_max": 9}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theirs")
    (folder / "mine.py").write_text(GAUSSIAN)
    model = "--model mine.py:Gaussian --parameter sigma=0.3 --j-max 9"
    call(f"vlasphere flow {model} --shells 2e4 --t-end 1 --out flow", cwd=folder)
    (folder / "mine.py").unlink()
    return folder / "flow"


@pytest.fixture(autouse=True)
def colleague(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(made, "flow")
    Path("mine.py").write_text(TELLTALE)


def test_it_is_the_gaussians_flow():
    start = pd.read_csv("flow/diagnostics.csv").iloc[0]
    assert start.kinetic == pytest.approx(1.5 * 0.3**2, rel=1e-4)
    assert start.potential == pytest.approx(-0.5 / np.sqrt(np.pi), rel=1e-4)


def test_it_is_read_from_its_table_and_from_a_file_only_if_that_is_named(caplog):
    stored, (r, v, j) = read_flow("flow"), POINTS
    true = np.exp(-(r**2 + (v**2 + (j / r) ** 2) / 0.09) / 2) / (0.6 * np.pi) ** 3
    assert stored.f(r, v, j, 0) == pytest.approx(true, rel=1e-4)
    assert stored.model.sigma == 0.3 and not Path("was_run").exists() and not caplog.text
    exact = read_flow("flow", model="mine.py")
    assert Path("was_run").exists() and 0 < stored.error(1) - exact.error(1) < 2e-5
    assert stored.f(*POINTS, 1) == pytest.approx(exact.f(*POINTS, 1), rel=1e-4)
    Path("mine.py").write_text(GAUSSIAN.replace("r**2 +", "r**4 +"))
    refusal = call("phasematch picture flow --time 1 --out f.npz --model-file mine.py", status=2)
    assert "another f" in refusal.stderr


def test_one_without_a_table_says_which_file_is_run_and_can_be_given_a_table(caplog):
    expected = read_flow("flow").f(*POINTS, 1)
    with h5py.File("flow/flow.h5", "r+") as file:
        del file["stand_in"], file.attrs["model_fingerprint"]
    assert read_flow("flow").f(*POINTS, 1) == pytest.approx(expected, rel=1e-4)
    assert f"{Path('mine.py').absolute()} is run as Python" in caplog.text
    Path("mine.py").write_text(GAUSSIAN)
    model = make_model("mine.py:Gaussian", sigma=0.3)
    Path("mine.py").unlink()
    with pytest.raises(InputError, match=r"needs its model.*mine\.py"):
        read_flow("flow")
    small_flow(model, "flow", 1, **SETTINGS)
    assert np.array_equal(read_flow("flow").f(*POINTS, 1), expected)


def test_a_mixture_keeps_its_components():
    halo = {"halo.model": "plummer", "halo.mass": 3}
    model = make_model("mixture", **halo, **{"stars.model": "mine.py:Gaussian", "stars.scale": 0.5})
    flow = small_flow(model, "mixed", 0.5, shells=2000)
    Path("mine.py").unlink()
    stored = read_flow("mixed")
    for name, tolerance in (("halo", 1e-12), ("stars", 1e-3)):
        expected = flow.f(*POINTS, 0.5, name)
        assert stored.f(*POINTS, 0.5, name) == pytest.approx(expected, rel=tolerance, abs=1e-6)


@pytest.mark.parametrize("kind", [Henon, Hernquist])
def test_an_edge_and_a_cusp_survive_the_table(kind):
    own = type("Own", (kind,), {"__module__": __name__}, selectable=False)()
    flow, stored = small_flow(own, "own", 0.1, shells=2000), read_flow("own")
    *points, masses = (shells := flow.initial_shells(1000))[:, shells[3] > 0]
    assert masses @ np.abs(stored.f(*points, 0) / flow.f(*points, 0) - 1) < 3e-5


@dataclass
class Waterbag(Model, selectable=False):
    """Its edges are not where max_speed and max_radius say."""

    hole: float = 0

    def f(self, r, v, j):
        squared = v * v + (j / r) ** 2
        return 1.0 * ((r < 1.3) & (self.hole * r <= squared) & (squared < 0.3))

    def max_speed(self, r):
        return np.ones_like(r)


def test_a_sharp_edge_stays_sharp(caplog):
    small_flow(Waterbag(), "bag", 0.1, shells=2000)
    f = read_flow("bag").f([1.2999, 1.3001, 1, 1], [0, 0, 0.5476, 0.5478], 0, 0)
    assert f / f[0] == pytest.approx([1, 0, 1, 0]) and "table" not in caplog.text


def test_a_poor_table_widens_the_error_bar_and_says_so(caplog):
    flow, stored = small_flow(Waterbag(0.1), "bag", 0.1, shells=2000), read_flow("bag")
    *points, masses = flow.initial_shells(50_000, 7)
    errors = np.abs(stored.f(*points, 0) - flow.f(*points, 0)) / flow.f(*points, 0).max()
    true = masses @ errors
    added = stored.error(0) - flow.error(0)
    assert added == pytest.approx(true, rel=0.2) and "--model-file" in caplog.text

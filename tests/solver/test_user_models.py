import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from support import GAUSSIAN, call, run_shells, small_flow
from vlasphere import (
    Component,
    Henon,
    InputError,
    Mesh,
    Mixture,
    Shells,
    Simulation,
    read_snapshot,
    run,
)
from vlasphere.cli import main
from vlasphere.models import make_model, pinned
from vlasphere.models.model import MODELS
from vlasphere.support import read_json

OWN = "my_models.py:Gaussian"
FIELD = "    sigma: float = 0.2\n"


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := Path("my_models.py")).write_text(GAUSSIAN)
    yield path
    MODELS.pop("gaussian", None)


def briefly(model, t_end=0.1):
    run(Simulation(model, Mesh(24, 24, 4), 0.05), "out", t_end=t_end)
    return read_snapshot(max(Path("out").glob("snapshot_*"))).parameters


def test_the_command_runs_it_alike_on_one_rank_and_on_two():
    command = f"vlasphere run --model {OWN} --parameter sigma=0.3 --j-max 4 --mesh 96 64 32"
    call(command, "--dt 0.02 --t-end 0.2 --out one")
    call("mpiexec -n 2", command, "--dt 0.02 --t-end 0.2 --out two")
    start = pd.read_csv("one/diagnostics.csv").iloc[0]
    # A Gaussian of unit width has W = -1 / (2 sqrt(pi)).
    assert start.kinetic == pytest.approx(1.5 * 0.3**2, rel=0.01)
    assert start.potential == pytest.approx(-0.5 / np.pi**0.5, rel=0.01)
    one, two = (read_snapshot(f"{name}/snapshot_t0000.200.h5") for name in ("one", "two"))
    assert np.array_equal(one.f, two.f)
    assert (two.parameters["model"], two.parameters["sigma"]) == (OWN, 0.3)


def test_a_run_does_not_resume_with_a_changed_file(source):
    briefly(make_model(OWN))
    assert briefly(make_model(OWN), 0.2)["time"] == 0.2
    planned = pinned(OWN)
    source.write_text(GAUSSIAN.replace("r**2 +", "r**4 +"))
    with pytest.raises(InputError, match=r"model_digest = .*Nothing was changed"):
        briefly(make_model(OWN), 0.3)
    with pytest.raises(InputError, match="has changed since this run was planned"):
        make_model(planned)


def test_a_module_beside_the_file_counts_for_each_file_that_imports_it(source):
    source.write_text(f"import widths\n{GAUSSIAN}")
    Path("other.py").write_text(source.read_text())
    Path("widths.py").write_text("WIDTH = 1\n")
    before = pinned(OWN).partition("@")[2]
    assert pinned("other.py:Gaussian").endswith(before)
    Path("widths.py").write_text("WIDTH = 22\n")
    again = f"from vlasphere.models import pinned; print(pinned('{OWN}'))"
    assert before not in call([sys.executable, "-c", again]).stdout


def test_a_file_may_import_libraries_whose_parts_have_no_file(source):
    source.write_text(f"import scipy.special\n{GAUSSIAN}")
    script = f"from vlasphere.models import make_model; print(make_model('{OWN}'))"
    assert call([sys.executable, "-c", script]).stdout == "Gaussian(sigma=0.2)\n"


def defined(text):
    """As in a notebook's cell."""
    exec(text, cell := {"__name__": "__main__"})
    return cell["Gaussian"]()


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: Mixture(a=Component(x, speed=1))])
@pytest.mark.parametrize(
    "extend",
    [
        briefly,
        lambda model, end: small_flow(model, "out", end, shells=500, dt=0.02),
        lambda model, end: run_shells(Shells(model, 100, 0.1), Path("out"), [end]),
    ],
    ids=["mesh", "flow", "shells"],
)
def test_a_class_that_is_defined_again_is_known_by_its_f(extend, wrap):
    extend(wrap(defined(GAUSSIAN)), 0.1)
    # Another processor may round in another way.
    extend(wrap(defined(GAUSSIAN.replace("return np.exp", "return (1 + 1e-14) * np.exp"))), 0.2)
    assert read_json(Path("out/run.json"))["starts"] == 2
    with pytest.raises(InputError, match=r"another f than \w+ now computes.*Nothing was changed"):
        extend(wrap(defined(GAUSSIAN.replace("r**2 +", "r**2.0001 +"))), 0.3)


def test_a_run_that_recorded_nothing_of_its_f_resumes_and_says_so(caplog):
    briefly(defined(GAUSSIAN))
    for path in Path("out").glob("*.h5"):
        with h5py.File(path, "r+") as file:
            del file.attrs["model_fingerprint"]
    assert briefly(defined(GAUSSIAN), 0.2)["time"] == 0.2 and "too old to tell" in caplog.text


def test_a_class_with_one_of_our_names_takes_nothing_over(source):
    source.write_text(GAUSSIAN.replace("Gaussian", "Henon") + "from vlasphere import Plummer\n")
    assert make_model("my_models.py:Henon").sigma == 0.2
    assert make_model("my_models.py:Plummer").describe()["model"] == "my_models.py:Plummer"
    exec(source.read_text(), {"__name__": "__main__"})
    assert make_model("henon") == Henon()
    assert make_model("plummer").describe() == {"model": "plummer"}


@pytest.mark.parametrize("preamble", ["", "from __future__ import annotations\n"])
def test_parameters_get_their_declared_types(preamble, source):
    more = "    n: int = 1\n    cut: float | None = None\n    on: bool = True\n    tag: str = 'a'\n"
    source.write_text(preamble + GAUSSIAN.replace(FIELD, FIELD + more))
    model = make_model(OWN, sigma="3e-1", n="1e3", cut="2", on="False", tag="007")
    assert repr(model) == "Gaussian(sigma=0.3, n=1000, cut=2.0, on=False, tag='007')"
    briefly(model)
    with pytest.raises(InputError, match=r"cut = 2\.0, not None"):
        briefly(make_model(OWN, sigma=0.3, n=1000, on=False, tag="007"))
    with pytest.raises(InputError, match=r"n = 2\.5 must be a whole number"):
        make_model(OWN, n=2.5)


@pytest.mark.parametrize("name", ["r_max", "dt", "time", "content", "model", "name"])
def test_a_parameter_may_share_its_name_with_a_setting(name, source):
    source.write_text(GAUSSIAN.replace(FIELD, f"{FIELD}    {name}: float = 1\n"))
    briefly(make_model(OWN))
    stored = briefly(make_model(OWN), 0.2)
    assert (stored["r_max"], stored["dt"], stored["time"]) == (25, 0.05, 0.2)
    with pytest.raises(InputError, match=rf"{name} = 1, not 2"):
        briefly(make_model(OWN, **{name: 2}), 0.3)


def test_shells_tell_a_models_n_from_their_own(source):
    source.write_text(GAUSSIAN.replace(FIELD, f"{FIELD}    n: int = 1\n"))
    run_shells(Shells(make_model(OWN), 100, 0.1), Path("out"), [0.1])
    with pytest.raises(InputError, match="model_n = 1, not 2"):
        run_shells(Shells(make_model(OWN, n=2), 100, 0.1), Path("out"), [0.2])


@pytest.mark.parametrize(
    ("options", "old", "new", "message"),
    [
        ("--model other.py:Gaussian", "", "", "other.py: No such file"),
        ("--model my_models.py", "", "", "must name a file and a class"),
        ("--model my_models.py:gaussian", "", "", "It has: Gaussian."),
        ("--model Gaussian", "", "", "FILE.py:Class"),
        ("--parameter sigam=1", "", "", "no parameter sigam. It takes: sigma."),
        ("--parameter sigma", "", "", "as in sigma=0.3"),
        ("--parameter sigma=1 --parameter sigma=2", "", "", "each parameter once"),
        ("--parameter sigma=0,3", "", "", "sigma = 0,3 must be a finite number"),
        ("--parameter sigma=nan", "", "", "sigma = nan must be a finite number"),
        ("", " = 0.2", "", "needs a value for its parameter sigma"),
        ("", "(Model)", "", "derives from vlasphere.Model"),
        ("", "def max_speed", "def speed", "max_speed"),
        ("", "import numpy as np", "import numpi as np", "line 3: ModuleNotFoundError"),
        ("", "(self, r):", "(self, r)", "line 16"),
        ("", "np.exp(", "float(", "line 14: TypeError"),
    ],
)
def test_mistakes_get_one_message(options, old, new, message, source, monkeypatch, capsys):
    source.write_text(GAUSSIAN.replace(old, new))
    command = f"vlasphere run --mesh 16 16 2 --dt 0.1 --t-end 1 --out out --model {OWN} {options}"
    monkeypatch.setattr("sys.argv", command.split())
    with pytest.raises(SystemExit, match="2"):
        main()
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not Path("out").exists()

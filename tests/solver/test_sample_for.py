"""`vlasphere sample --for`. Gadget-2 and REBOUND run its lines, and docs/codes.md has the rest."""

import functools
import json
import os
import re
from pathlib import Path

import h5py
import numpy as np
import pynbody
import pytest
import yaml

import phasematch.cli
import phasematch.score
import vlasphere.models
from phasematch import read_particles, score_run
from support import BIN, ROOT, call
from vlasphere import Henon, Hernquist, Sampler
from vlasphere.compute import Team
from vlasphere.formats import CODES
from vlasphere.models import advice_for
from vlasphere.models.advice import box_for
from vlasphere.nbody import KERNELS, DirectSum, Softening, leapfrog

pytestmark = pytest.mark.filterwarnings("ignore:::pynbody")
# The unit of length is 15, that of speed sqrt(6000 / 15) = 20, and that of time 0.75.
UNITS, UNITS_WITHOUT_G = "--radius 30 --mass 6 --gravity 1000", "--radius 30 --mass 6000"
sampler_of = functools.cache(Sampler)


@pytest.fixture(scope="module", autouse=True)
def samplers_are_freed():
    yield
    sampler_of.cache_clear()


@pytest.fixture
def sample(sample, monkeypatch):
    monkeypatch.setattr(vlasphere.models, "Sampler", sampler_of)
    return sample


def value(key, script):
    (found,) = re.findall(rf"(?<![\w-]){key}[ :=]+(-?\d[\d.e+-]*)", script)
    return float(found)


def saved_as(name, script):
    return re.search(rf"cat > {name} <<'END'\n(.*?)\nEND\n", script, re.S)[1]


@pytest.mark.parametrize(("code", "name"), [("Gadget-2", "in/ics"), ("REBOUND", "in/ics.csv")])
def test_a_real_code_runs_the_lines_and_passes(sample, gadget, monkeypatch, code, name):
    *lines, score = sample(f"--for {code} -n 300 --short {UNITS} --out {name}").out.splitlines()
    path = os.pathsep.join([str(BIN), str(gadget.parent), os.environ["PATH"]])
    stale = Path(f"output-{code.lower().replace('-', '')}/snapshot_099")
    stale.parent.mkdir()
    stale.touch()
    call(["sh", "-e", "-c", "\n".join(lines)], env={"PATH": path})

    def without_pictures(flow, snapshots, _, **options):
        results.append(score_run(flow, snapshots, **options))
        return results[0]

    results, words = [], call(["sh", "-c", f"echo {score}"]).stdout.split()
    monkeypatch.setattr(phasematch.score, "score_run", without_pictures)
    monkeypatch.setattr("sys.argv", [*words, "--seeds", "4"])
    with pytest.raises(SystemExit, match="0"):
        phasematch.cli.main()
    (result,) = results
    assert not stale.exists()
    assert words[0] == "phasematch" and "--check" in words and not result["cautions"]
    assert result["paired"]["error"] < result["paired"]["tolerance"] == 0.001
    assert [row["t"] for row in result["snapshots"]] == pytest.approx([0, 0.5, 1, 1.5, 2])


# From each code's source: its key, and the depth of a unit mass's potential if that is set to 1.
@pytest.mark.parametrize(
    ("code", "key", "depth", "kernel"),
    [
        ("gadget2", "SofteningHalo", 1, "spline"),
        ("gadget4", "SofteningComovingClass1", 1, "spline"),
        ("arepo", "SofteningComovingType1", 1, "spline"),
        ("gizmo", "Softening_Type1", 1, "spline"),
        ("swift", "max_physical_DM_softening", 1, "wendland"),
        ("changa", "\ndSoft", 7 / 5, "spline"),
        ("pkdgrav3", "\ndSoft", (1 + 1 / 2 + 3 / 8 + 45 / 32) / 2, "k1"),
        ("falcon", "eps", 1 + 1 / 2, "p1"),
        ("rebound", "sim.softening = 1000,", 1, "plummer"),
    ],
)
def test_each_code_gets_the_potential_that_the_score_expects(sample, code, key, depth, kernel):
    form = CODES[code].format
    units = UNITS_WITHOUT_G if form == "tipsy" else UNITS
    name = "i.hdf5" if form == "hdf5" else "i"
    script = sample(f"--for {code.upper()} -n 1e3 {units} --out {name}").out
    own = float(re.search(rf"{key}[ :=]+([\d.]+)", script)[1])
    assert depth / own == pytest.approx(1 / 0.3) and value("--softening", script) == 0.3
    assert f"--kernel {kernel} " in script and kernel in KERNELS
    assert value("--until", script) == pytest.approx(7.5, rel=0.005)
    assert read_particles(name).n == 1000 and "{" not in script.replace("{sim", "").replace(
        "{n", ""
    )
    if form == "tipsy":
        assert np.allclose(pynbody.load(name)["eps"], own)
        assert value("dDelta", script) * value("nSteps", script) == pytest.approx(7.5)
        assert value("dDelta", script) * value("iOutInterval", script) == pytest.approx(0.75)
    elif code != "rebound":
        assert value("(?:GravityConstantInternal|G|Grav)", script) == 1000
    # These write no usable snapshot at t = 0.
    assert (f"score warm {name} " in script) == (code in ("gizmo", "swift", "changa", "pkdgrav3"))


def test_a_plain_tipsy_file_says_which_softening_it_stores(sample):
    printed = sample("-n 1e3 --out i.tipsy").out
    assert np.allclose(pynbody.load("i.tipsy")["eps"], 0.02)
    assert "Plummer length, 0.02. ChaNGa needs 0.028 and PKDGRAV3 needs 0.03281." in printed
    assert "--for" in printed and all(name in printed for name in CODES)


def test_pkdgrav3_is_scored_with_the_times_that_its_files_lack(sample):
    script = sample(f"--for pkdgrav3 -n 100 --short {UNITS_WITHOUT_G} --out i").out
    assert " --time 0,0.375,0.75,1.125,1.5 " in script


def test_pkdgrav3s_hdf5_output_has_its_masses_in_classes_and_only_its_first_id(tmp_path):
    x = np.arange(12.0).reshape(4, 3)
    with h5py.File(tmp_path / "s.00050.0", "w") as file:
        file.create_group("Header").attrs.update({"Time": 0.5, "MassTable": np.zeros(6)})
        group = file.create_group("PartType1")
        group["Coordinates"], group["Velocities"], group.attrs["iOrder"] = x, -x, np.uint64(7)
        fields = [("class", "u1"), ("mass", "f8"), ("soft", "f8"), ("start", "u8")]
        group["classes"] = np.array([(0, 3, 0.1, 7)], fields)
    particles = read_particles(tmp_path / "s.00050.0")
    assert np.concatenate(list(particles.stored_masses())).tolist() == [3] * 4
    assert particles.read_ids().tolist() == [7, 8, 9, 10]


def test_falcons_outputs_are_at_whole_steps_in_any_units(sample):
    script = sample(f"--for falcon -n 100 {UNITS} --out i").out
    step, times = (
        2 ** -value("kmax", script),
        json.loads(f"[{re.search('--time (.*?) ', script)[1]}]"),
    )
    assert 0.0075 / 2 < step <= 0.0075 and (value("step", script) / step).is_integer()
    assert times == pytest.approx(value("step", script) * np.arange(11))
    assert 7.4 < times[-1] == value("tstop", script) <= 7.5


@pytest.mark.parametrize("code", ["gizmo", "swift"])
def test_outputs_are_in_the_middle_of_steps_where_velocities_are_right(sample, code):
    script = sample(f"--for {code} -n 100 {UNITS} --out i.hdf5").out
    times = np.loadtxt(saved_as(f"{code}-times.txt", script).splitlines())
    step = value("(?:TimeMax|time_end)", script)
    while step > value("(?:MaxSizeTimestep|dt_max)", script):
        step /= 2
    assert times / step % 1 == pytest.approx([0.5] * 10)
    assert times == pytest.approx(0.75 * np.arange(1, 11), abs=1.5 * step)


def test_swift_gets_its_box_in_the_files_units_and_a_warning_of_a_small_one(sample):
    def box(options):
        printed = sample(f"--for swift -n 300 {options} --out i.hdf5")
        assert yaml.safe_load(saved_as("swift.yml", printed.out))["InitialConditions"] == {
            "file_name": "i.hdf5",
            "periodic": 0,
        }
        with h5py.File("i.hdf5") as file:
            side, x = file["Header"].attrs["BoxSize"], file["PartType1/Coordinates"][...]
        assert x.mean(axis=0) == pytest.approx([side / 2] * 3, rel=0.05)
        return side, printed.err

    side, warning = box("")
    assert side == box_for(sampler_of(Henon()).particles(300), advice_for(Henon(), 300))
    assert not warning and box(UNITS) == (15 * side, "") and box("--box 500") == (500, "")
    side, warning = box("--box 10")
    assert side == 10 and "SWIFT deletes particles" in warning


@pytest.mark.parametrize("model", [Henon(0.001, 0), Henon(5), Hernquist()])
def test_the_box_holds_a_collapse_an_explosion_and_a_halo(model):
    advice, (x, u) = advice_for(model, 500), next(sampler_of(model).particles(500))
    gravity = DirectSum(np.full(500, 1 / 500), Softening(advice.softening, "wendland"), Team(1))
    states = leapfrog(gravity, np.hstack([x, u]).T, advice.times, 0.005)
    reach = max(np.abs(state[:3]).max() for state in states)
    assert reach < box_for([(x[:9], u[:9]), (x[9:], u[9:])], advice) / 2 < 6 * reach


def test_another_model_gets_its_flow_before_the_score(sample):
    *_, flow, score = sample("--for falcon --virial-ratio 5 -n 100 --out i").out.splitlines()
    assert flow.startswith("vlasphere flow ") and "virial_ratio=5" in flow
    assert score.startswith("phasematch score flow ")
    assert value("--until", score) <= value("--t-end", flow)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--for ramses --out i.hdf5", "'ramses' must be one of gadget2, gadget4,"),
        ("--for gadget --out i.hdf5", "'gadget' must be one of gadget2, gadget4,"),
        ("--for changa --format hdf5 --out i", "writes the format tipsy, not hdf5"),
        ("--for pkdgrav3 --out i.hdf5", "Name the file i.tipsy"),
        ("--for swift --out i.txt", "Name the file i.hdf5"),
        ("--for arepo --out i.h5", "Name the file i.hdf5"),
        ("--for gadget2 --out 'my ics'", "cannot hold the name 'my ics'"),
        ("--for changa --mass 3 --gravity 2 --out i", "G = 1. Leave out --gravity: for the same"),
        ("--for pkdgrav3 --mass 3 --gravity 2 --out i", "give --mass 6."),
        ("--for swift --mass 2e45 --out i.h5", "SWIFT uses single precision"),
    ],
)
def test_what_a_code_cannot_use_gets_one_message_and_no_file(sample, options, message):
    (line,) = sample(options, "2").err.splitlines()
    assert message in line and not list(Path().iterdir())


def test_the_page_states_each_codes_format_kernel_and_length():
    page = (ROOT / "docs/codes.md").read_text("utf-8")
    for name, code in CODES.items():
        row = f"| {code.title} | `{name}` | `{code.format}` | `{code.kernel}` | {code.length:.3g} |"
        assert row in page

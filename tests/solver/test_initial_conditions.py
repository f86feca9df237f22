"""`vlasphere sample`, read back by pynbody."""

import re
import tracemalloc

import h5py
import numpy as np
import pynbody
import pytest

from phasematch import compare, read_particles
from vlasphere import Henon, Sampler
from vlasphere.formats import FORMATS, Start, write_initial
from vlasphere.models import Units

pytestmark = pytest.mark.filterwarnings("ignore:::pynbody")


@pytest.fixture(scope="module")
def cold():
    return Sampler(Henon(0.1))


@pytest.mark.parametrize(
    ("form", "name", "centre"),
    [("hdf5", "i.hdf5", 500), ("gadget", "i", 500), ("tipsy", "i", 0), ("text", "i.txt", 500)],
)
def test_pynbody_reads_each_format(sample, cold, form, name, centre):
    units = "--radius 30 --mass 6 --gravity 1000 --box 1000"
    printed = sample(f"--virial-ratio 0.1 -n 1e3 --seed 1 --format {form} {units} --out {name}").out
    theirs, (x, u) = pynbody.load(name), next(cold.particles(1000, 1))
    # The unit of speed is sqrt(1000 * 6 / 15) = 20, and that of time 15 / 20.
    assert np.allclose(theirs["pos"], 15 * x + centre, rtol=0, atol=1e-4)
    assert np.allclose(theirs["vel"], 20 * u) and np.allclose(theirs["mass"], 0.006)
    for setting in ("G +1000", "softening +0.3,", "step +0.001875 ", "times +0 0.375 0.75 "):
        assert re.search(setting, printed)
    assert "phasematch score cold SNAPSHOTS... --radius 30 --gravity 1000 --out" in printed
    result = compare("cold", name, radius=30, gravity=1000, time=0)
    assert result["c1"] == pytest.approx(1, abs=4 * result["c1_error"]) and not result["cautions"]


def test_hdf5_has_what_each_code_insists_on_and_states_its_units(sample):
    sample("-n 500 --seed 7 --radius 5 --gravity 3 --mass 2 --out i.hdf5")
    with h5py.File("i.hdf5") as file:
        header, group = file["Header"].attrs, file["PartType1"]
        assert len(header) == 19 and header["NumPart_Total"].tolist() == [0, 500, 0, 0, 0, 0]
        assert set(group) == {"Coordinates", "Velocities", "Masses", "ParticleIDs"}
        assert group["ParticleIDs"][...].tolist() == list(range(1, 501))
        assert [file.attrs[key] for key in ("seed", "virial_ratio", "format_version")] == [
            7,
            0.5,
            1,
        ]
    result = compare("warm", "i.hdf5")
    assert (result["radius"], result["gravity"], result["cautions"]) == (5, 3, [])


def test_hdf5_starts_pkdgrav3_at_zero_and_has_no_expansion_for_pynbody(sample):
    sample("-n 100 --out i.hdf5")
    with h5py.File("i.hdf5") as file:
        header = file["Header"].attrs
        # PKDGRAV3 prefers the redshift to the time, even with no cosmology.
        assert 1 / (1 + header["Redshift"]) == header["Time"] == 0
    assert pynbody.load("i.hdf5").properties["a"] == 1


@pytest.mark.parametrize("form", FORMATS)
def test_writing_holds_one_chunk_at_a_time(tmp_path, form):
    size, count = 200, 100
    chunks = ((np.full((size, 3), k), np.full((size, 3), -k)) for k in range(count))
    tracemalloc.start()
    write_initial(tmp_path / "i", form, Start(size * count, chunks, softening=1), Units())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    ((x, u, _),) = read_particles(tmp_path / "i").chunks()
    assert np.array_equal(x[:, 2], np.repeat(np.arange(count), size)) and np.array_equal(u, -x)
    assert peak < x.nbytes / 2


def test_a_quiet_start_is_quiet_in_direction_too(cold):
    def errors(seed, quiet):
        x, u = next(cold.particles(2**13, seed, quiet=quiet))
        spin, round_ = np.cross(x, u).mean(axis=0), np.mean(x**2, axis=0) - np.mean(x**2)
        return [np.linalg.norm(each) for each in (x.mean(axis=0), spin, round_)]

    quiet, random = (np.mean([errors(seed, q) for seed in range(5)], axis=0) for q in (True, False))
    assert (quiet < random / 3).all()
    # Each component has the dispersion sqrt(R / 10) = 0.1.
    assert next(cold.particles(2**13, quiet=True))[1].std(axis=0) == pytest.approx([0.1] * 3, 0.01)


def test_another_model_is_told_how_to_get_its_flow(sample):
    printed = sample("--model powerlaw --slope 1.5 --quiet -n 100 --out i.csv").out
    assert "vlasphere flow --model powerlaw" in printed and "--parameter slope=1.5" in printed
    assert read_particles("i.csv").n == 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-n 2.5 --out i.h5", "n = 2.5 must be a whole number"),
        ("--seed -1 --out i.h5", "seed = -1"),
        ("--out i", "tells no format"),
        ("--format nemo --out i", "hdf5, gadget, tipsy, text"),
        ("--mass 0 --out i.h5", "mass = 0"),
        ("--gravity nan --out i.h5", "gravity = nan"),
        ("-n 500 --box 4 --out i.h5", "box = 4 is too small"),
        ("--mass 2e45 --out i.tipsy", "single precision"),
        ("--format text --out .", "is a folder"),
    ],
)
def test_bad_options_get_one_message_and_no_file(sample, tmp_path, options, message):
    (line,) = sample(options, "2").err.splitlines()
    assert message in line and not list(tmp_path.iterdir())

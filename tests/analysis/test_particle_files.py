import importlib.util
import json
import struct
import sys
import tempfile
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pynbody
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gadget_files import write_snapshot
from phasematch import compare, read_particles
from support import accepting_some, call, shared
from vlasphere import Henon, InputError, Mesh, Sampler, Simulation

pytestmark = pytest.mark.filterwarnings("ignore:::pynbody")

COUNTS, MASSES = [0, 1200, 0, 0, 400, 0], [0, 2.0**-11, 0, 0, 2.0**-10, 0]
FORMS = [
    {"form": 2},
    {"form": 3},
    {"order": ">"},
    {"form": 2, "order": ">", "files": 2},
    {"files": 12},
    {"form": 3, "files": 3, "mass_block": True, "real": "f8"},
    {"real": "f8"},
    {"ids": "u8", "mass_block": True},
]


@pytest.fixture(scope="module")
def phase_space():
    return [values.astype(np.float32) for values in next(Sampler(Henon()).particles(sum(COUNTS)))]


@pytest.fixture
def write(tmp_path, phase_space):
    return lambda name="snap", **form: write_snapshot(
        tmp_path / name, *phase_space, COUNTS, MASSES, **form
    )


def contents(path, **options):
    return [
        np.concatenate(field)
        for field in zip(*read_particles(path, **options).chunks(), strict=True)
    ]


def assert_pynbody_agrees(path, stem):
    theirs, (x, u, m) = pynbody.load(str(stem)), contents(path)
    ours, order = np.lexsort(x.T), np.lexsort(np.asarray(theirs["pos"]).T)
    for name, values in (("pos", x), ("vel", u), ("mass", m)):
        assert np.allclose(values[ours], np.asarray(theirs[name])[order], rtol=1e-7, atol=0)


@pytest.mark.parametrize("form", FORMS, ids=str)
def test_every_form_gives_the_same_numbers(form, write, warm_snapshot, tmp_path):
    expected = compare(warm_snapshot, write("plain"))
    for name in (write(**form), tmp_path / "snap"):
        result = compare(warm_snapshot, name)
        for key in ("n", "centre", "c1", "c2", "c3", "c1_error", "b_over_a", "b_over_c"):
            assert result[key] == pytest.approx(expected[key], rel=1e-9)


@pytest.mark.parametrize("form", [{}, *FORMS], ids=str)
def test_pynbody_reads_the_same(form, write, tmp_path):
    path = write(**form)
    assert_pynbody_agrees(path, tmp_path / "snap" if "files" in form else path)


@pytest.mark.parametrize(
    ("name", "n"),
    [
        ("galaxy_littleendian", 60_000),
        ("galaxy_bigendian", 60_000),
        ("gassphere_littleendian", 1472),
    ],
)
def test_springels_examples(name, n):
    path = shared(f"gadget-files/{name}.dat")
    assert read_particles(path).n == n
    assert_pynbody_agrees(path, path)


def stand_in_for_pygadgetreader(phase_space, form):
    """No package index has the library. This has its conventions, and knows the answers."""
    fields = dict(
        zip(("pos", "vel", "mass"), (*phase_space, np.repeat(MASSES, COUNTS)), strict=True)
    )

    def readsnap(stem, block, kind, suppress):
        ending = ".0" * ("files" in form) + ".hdf5" * (form.get("form") == 3)
        if not Path(stem + ending).exists() or (block == "mass" and form == {"form": 2}):
            sys.exit()
        return fields[block][np.repeat(range(6), COUNTS) == kind]

    return SimpleNamespace(readsnap=readsnap)


@pytest.mark.parametrize(
    "form", [{}, {"form": 2}, {"files": 2}, {"form": 3}, {"mass_block": True}], ids=str
)
def test_pygadgetreader_reads_the_same(form, write, phase_space, monkeypatch):
    path = write(**form)
    if not importlib.util.find_spec("pygadgetreader"):
        with pytest.raises(InputError, match="pygadgetreader is not installed"):
            contents(path, reader="pygadgetreader")
        stand_in = stand_in_for_pygadgetreader(phase_space, form)
        monkeypatch.setitem(sys.modules, "pygadgetreader", stand_in)
    for ours, theirs in zip(contents(path), contents(path, reader="pygadgetreader"), strict=True):
        assert np.array_equal(ours, theirs)


def test_types_can_be_selected(write, phase_space):
    x, _, masses = contents(write(files=2), types=[4])
    assert np.array_equal(x, phase_space[0][1200:]) and set(masses) == {2.0**-10}
    with pytest.raises(InputError, match=r"no particles of type \[2\]. Its types are \[1, 4\]"):
        read_particles(write(), types=[1, 2])


forms = st.fixed_dictionaries(
    {
        "form": st.integers(1, 3),
        "order": st.sampled_from("<>"),
        "real": st.sampled_from(["f4", "f8"]),
        "ids": st.sampled_from(["u4", "u8"]),
        "files": st.integers(1, 4),
        "mass_block": st.booleans(),
    }
)


@given(counts=st.lists(st.integers(0, 9), min_size=6, max_size=6).filter(any), form=forms)
def test_any_layout_round_trips(counts, form):
    x, u = np.random.default_rng(0).random((2, sum(counts), 3), np.float32)
    masses = 2.0 ** np.arange(6)
    with tempfile.TemporaryDirectory() as folder:
        found = contents(write_snapshot(Path(folder, "s"), x, u, counts, masses, **form))
    assert all(map(np.array_equal, found, (x, u, np.repeat(masses, counts))))


@given(form=forms, kept=st.floats(0, 0.999))
def test_any_truncation_is_refused_by_name(form, kept):
    x = np.ones((20, 3))
    with tempfile.TemporaryDirectory() as folder:
        path = write_snapshot(Path(folder, "cut"), x, x, [0, 20, 0, 0, 0, 0], [1] * 6, **form)
        path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
        with pytest.raises(InputError, match=f"{path.name} is (truncated|not a Gadget)"):
            contents(path)


@accepting_some(st.integers(0, 300), st.integers(0, 255), st.integers(1, 2), examples=60)
def test_a_corrupt_header_is_read_or_refused(place, byte, form):
    x = np.ones((20, 3))
    with tempfile.TemporaryDirectory() as folder:
        path = write_snapshot(Path(folder, "bad"), x, x, [0, 20, 0, 0, 0, 0], [1] * 6, form=form)
        data = bytearray(path.read_bytes())
        data[place] = byte
        path.write_bytes(data)
        try:
            assert contents(path)[0].shape == (20, 3)
        except InputError as error:
            assert "bad" in str(error)
            return False
    return True


def test_a_header_that_claims_too_much_allocates_nothing(write):
    path = write()
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, 8, 2_000_000_000)
    path.write_bytes(data)
    tracemalloc.start()
    with pytest.raises(InputError, match="snap is damaged: its header claims 2000000400 particles"):
        read_particles(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


def test_a_missing_part_is_named(write, tmp_path):
    first = write(files=3)
    (tmp_path / "snap.1").unlink()
    with pytest.raises(InputError, match=r"snap\.1 is missing"):
        read_particles(first)


def test_nan_positions_are_refused(write, phase_space, tmp_path):
    path = write_snapshot(tmp_path / "nan", phase_space[0] * np.nan, phase_space[1], COUNTS, MASSES)
    with pytest.raises(InputError, match="nan has positions that are NaN"):
        contents(path)


def test_the_command(write, tmp_path):
    mesh = tmp_path / "mesh.h5"
    Simulation(Henon(), Mesh(128, 128, 32), 0.1).save_snapshot(mesh)
    result = json.loads(call("phasematch compare", mesh, write(), "--json --threshold 0.02").stdout)
    assert result["n"] == 1600 and result["c1"] == pytest.approx(1, abs=4 * result["c1_error"])
    assert len(result["centre"]) == 3 and result["b_over_a"] > 1 > result["b_over_c"]
    assert "\nc1  " in call("phasematch compare", mesh, write(), "--type 1").stdout
    for arguments, cause in (
        ((mesh, write("late", time=0.5)), "late is at t = 0.5, and the mesh at t = 0"),
        ((mesh, Path(__file__)), "is not a Gadget snapshot"),
        ((mesh, mesh), "mesh.h5 is not a vlasphere shell snapshot"),
        ((write(), mesh), "mesh.h5"),
        ((mesh, tmp_path / "absent"), "absent is not a file"),
    ):
        (line,) = call("phasematch compare", *arguments, status=2).stderr.splitlines()
        assert cause in line

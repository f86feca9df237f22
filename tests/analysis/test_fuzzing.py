"""Whatever a file holds, the outcome is particles or an InputError, in bounded memory."""

import functools
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from gadget_files import write_snapshot
from particle_forms import (
    N,
    datasets_of,
    gadget_4_header,
    record,
    table_text,
    tipsy_bytes,
    write_hdf5,
)
from phasematch.particles import as_particles, reading
from support import accepting_some
from vlasphere import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(autouse=True, scope="module")
def only_our_parsers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading, "has_pynbody", lambda: False)
        yield


def is_read(path):
    tracemalloc.start()
    try:
        particles = as_particles(path)
        chunks = list(particles.chunks())
        assert sum(len(chunk.masses) for chunk in chunks) == particles.n > 0
        assert all(np.isfinite(field).all() for chunk in chunks for field in chunk)
        assert len(particles.read_ids()) == particles.n
    except InputError:
        return False
    finally:
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2e7
    return True


@functools.cache
def originals():
    x = np.random.default_rng(0).random((12, 3))
    with tempfile.TemporaryDirectory() as folder:
        forms = {}, {"form": 2, "mass_block": True}, {"order": ">", "real": "f8", "files": 2}
        layout = x, x, [2, 10, 0, 0, 0, 0], [1] * 6
        found = [write_snapshot(Path(folder, "s"), *layout, **form).read_bytes() for form in forms]
    blocks = gadget_4_header(n=12, box=1), bytes(x), bytes(x), bytes(48)
    rows = (f"0.5;{';'.join(map(str, x[n : n + 2].flat))};{n}\n" for n in range(4))
    tables = table_text(rows=4), "".join(["4 0.5\nt;x[kpc];y;z;vx [km/s];vy;vz;id\n", *rows])
    found += [b"".join(map(record, blocks)), tipsy_bytes(gas=1), tipsy_bytes("<", 0)]
    return found + [text.encode() for text in tables]


# Tipsy keeps them in a file of their own, after their number.
IDS = b"".join(b"%d\n" % number for number in (N, *range(N)))
EXTREMES = [
    b"\xff" * 8,
    b"\xff\xff\xff\x7f",
    b"\0" * 4,
    b"\x1f\x8b",
    b"\xff\xfe",
    b"\n",
    b",",
    b"nan",
    b"1e999",
]
edits = st.tuples(
    st.integers(0, 420), st.sampled_from(EXTREMES) | st.binary(max_size=4), st.booleans()
)


def is_read_with_edits(which, changes, kept):
    data = bytearray(originals()[which])
    for place, new, is_inserted in changes:
        data[place : place + (0 if is_inserted else len(new))] = new
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.0").write_bytes(data[:kept])
        Path(folder, "s.1").write_bytes(data[:kept] if which % 2 else originals()[which])
        Path(folder, "s.0.iord").write_bytes(IDS + b"".join(new for _, new, _ in changes[3:]))
        return is_read(Path(folder, "s.0"))


@pytest.mark.parametrize("which", range(8))
def test_each_form_is_read_before_it_is_altered(which):
    assert is_read_with_edits(which, [], None)


test_altered_bytes = accepting_some(
    st.integers(0, 7), st.lists(edits, max_size=4), st.none() | st.integers(0, 900), examples=600
)(is_read_with_edits)


VALUES = [
    0,
    -1,
    2,
    2**62,
    1e-320,
    1e308,
    np.nan,
    np.inf,
    "text",
    "",
    b"1",
    [],
    [0, 2**40],
    [[1, 2]],
]
VALUES += [[np.nan] * 6, np.ones((5, 3)), np.ones((5, 3), "c8"), np.zeros(5), np.ones(5, "i1,f4")]
ATTRIBUTES = [
    *(("Header", name) for name in ("NumPart_ThisFile", "NumPart_Total", "MassTable", "Time")),
    *(("Header", name) for name in ("BoxSize", "NumFilesPerSnapshot", "UnitLength_in_cm")),
    ("Parameters", "GravityConstantInternal"),
    ("__", "content"),
    ("__", "format_version"),
]


@accepting_some(
    st.dictionaries(st.sampled_from(ATTRIBUTES), st.sampled_from(range(len(VALUES))), max_size=3),
    st.dictionaries(
        st.sampled_from(["Coordinates", "Velocities", "Masses", "ParticleIDs", "IntCoordinates"]),
        st.none() | st.sampled_from(range(len(VALUES))),
        max_size=2,
    ),
    examples=250,
)
def test_altered_hdf5(attributes, datasets):
    """HDF5's own library parses the bytes, and we the structure."""
    fields = datasets_of(slice(5)) | {name: k and VALUES[k] for name, k in datasets.items()}
    groups = {"Header": {"UnitMass_in_g": 1.0, "UnitVelocity_in_cm_per_s": 1.0}}
    for (group, name), k in attributes.items():
        groups.setdefault(group, {})[name] = VALUES[k]
    with tempfile.TemporaryDirectory() as folder:
        present = {name: values for name, values in fields.items() if values is not None}
        for number in (0, 1):
            path = write_hdf5(Path(folder, f"s.{number}.hdf5"), {1: present}, **groups)
        return is_read(path)

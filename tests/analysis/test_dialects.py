"""Gadget's family, as each code's source writes it, and snapshots in several parts."""

import struct

import h5py
import numpy as np
import pytest

from gadget_files import write_snapshot
from particle_forms import (
    N,
    assert_is_the_sample,
    clean_c1,
    datasets_of,
    gadget_4_header,
    mesh,
    record,
    sample,
    write_hdf5,
)
from phasematch import compare, read_particles
from support import shared
from vlasphere import InputError

COUNTS, HALVES = [0, N, 0, 0, 0, 0], (slice(0, N // 2), slice(N // 2, N))
FLAGS = {
    "galactic_units": {"radius": 30, "gravity": 43009.17},
    "unit_radius": {"radius": 1},
    **{name: {"time": 0} for name in ("late_by_a_little", "two_times.tipsy", "two_times.txt")},
}
WITHOUT_FLAGS = [
    *("clean", "wrapped_box", "parts_claiming_one.0", "parts_claiming_one.1", "gadget4_header"),
    *("snapdir_000", "standard.tipsy", "table.txt", "masses_beside_table.hdf5"),
    *("no_time_no_table.hdf5", "singular_names.hdf5", "massless_tracers.hdf5"),
    *("second_header", "double.tipsy", "bonsai.tipsy"),
]


def test_the_forms_that_others_have_reported():
    forms = [shared(f"particle-forms/{name}") for name in (*FLAGS, *WITHOUT_FLAGS)]
    found = {path.name: compare(mesh(), path, **FLAGS.get(path.name, {}))["c1"] for path in forms}
    assert found == pytest.approx(dict.fromkeys(found, 1.035), abs=0.002)


def blocks(labels=(None,) * 4, header=None, real="<f4"):
    x, u = sample()
    data = header or gadget_4_header(), x.astype(real), u.astype(real), np.arange(N, dtype="<u4")
    return [record(bytes(each), label) for each, label in zip(data, labels, strict=True)]


LABELS = "HEAD", "POS", "VEL", "ID"


@pytest.mark.parametrize("types", [2, 6, 7])
@pytest.mark.parametrize("labels", [(None,) * 4, LABELS], ids=["format 1", "format 2"])
def test_gadget_4_headers(tmp_path, types, labels):
    (tmp_path / "s").write_bytes(b"".join(blocks(labels, gadget_4_header(types))))
    assert assert_is_the_sample(tmp_path / "s").time == 0


@pytest.mark.parametrize("labels", [(None,) * 4, LABELS], ids=["format 1", "format 2"])
def test_a_second_header(tmp_path, labels):
    header, *rest = blocks(labels)
    (tmp_path / "s").write_bytes(b"".join([header, record(bytes(256), labels[0]), *rest]))
    assert assert_is_the_sample(tmp_path / "s").read_ids().tolist() == list(range(N))


def test_blocks_in_another_order_and_no_ids(tmp_path):
    header, x, u, _ = blocks(LABELS)
    (tmp_path / "s").write_bytes(header + record(b"1234", "POT") + u + x)
    with pytest.raises(InputError, match="has no ID block"):
        assert_is_the_sample(tmp_path / "s").read_ids()


def test_integer_positions_and_half_precision(tmp_path):
    x, u = sample()
    integers, halves = ((x / 64 % 1) * 2**32).astype("<u4"), u.astype("<f2")
    data = {"HEAD": gadget_4_header(box=64), "IPOS": bytes(integers), "VEL": bytes(halves)}
    (tmp_path / "s").write_bytes(b"".join(record(each, label) for label, each in data.items()))
    datasets = {"IntCoordinates": integers, "Velocities": halves}
    write_hdf5(tmp_path / "h", {1: datasets}, Header={"BoxSize": 64.0, "MassTable": [0, 1 / N]})
    for name in "sh":
        assert compare(mesh(), tmp_path / name)["c1"] == pytest.approx(clean_c1(), abs=2e-4)


def test_a_block_too_long_for_its_markers(tmp_path):
    n = 400_000_000
    with (tmp_path / "s").open("wb") as stream:
        stream.write(record(gadget_4_header(n=n)))
        for value in (1, 2):
            stream.write(marker := struct.pack("<I", 12 * n % 2**32))
            stream.write(struct.pack("<f", value))
            stream.seek(12 * n - 4, 1)
            stream.write(marker)
    particles = read_particles(tmp_path / "s")
    assert particles.n == n and next(particles.chunks()).velocities[0, 0] == 2


def renamed(**names):
    return {1: {names.get(name, name): values for name, values in datasets_of().items()}}


SWIFT_HEADER = {
    "NumPart_ThisFile": [*COUNTS, 0],
    "NumPart_Total": [*COUNTS, 0],
    "MassTable": [0.0] * 7,
    "InitialMassTable": [0, 1, 0, 0, 0, 0, 0],
    "Time": [0.0],
    "BoxSize": [100.0] * 3,
    "NumFilesPerSnapshot": [1],
    "Code": b"SWIFT",
}
DIALECTS = {
    "no header": (None, {}),
    "no time and no table": (None, {"Header": {"NumPart_ThisFile": COUNTS}}),
    "EAGLE's names": (renamed(Velocities="Velocity", Masses="Mass"), {"Header": {"Time": 0.0}}),
    "two types": (None, {"Header": {"NumPart_ThisFile": [0, N], "NumPart_Total": [0, N]}}),
    "a table alone": (renamed(Masses="Potential"), {"Header": {"MassTable": [0, 1 / N]}}),
    "counts as floats": (None, {"Header": {"NumPart_ThisFile": np.array(COUNTS, float)}}),
    "SWIFT": (None, {"Header": SWIFT_HEADER}),
    "SWIFT's seventh type": ({6: datasets_of()}, {"Header": {"NumPart_Total": [0] * 6 + [N]}}),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_sound_hdf5_is_read_without_a_word(tmp_path, name, caplog):
    groups, attributes = DIALECTS[name]
    assert_is_the_sample(write_hdf5(tmp_path / "s.hdf5", groups, **attributes))
    assert not caplog.text


@pytest.mark.parametrize(
    ("groups", "header", "said"),
    [
        (None, {"MassTable": [0, 3 / N]}, "masses of type 1 differ from the header's 0.0015"),
        (None, {"NumPart_ThisFile": [0, 7]}, "claims 7 particles of type 1. All 2000"),
        (None, {"NumPart_Total": [0, 2 * N]}, "claims 4000 particles of type 1"),
        (None, {"ComovingIntegrationOn": 1}, "cosmological run"),
        (renamed(Masses="Potential"), {}, "gives no masses"),
        ({1: datasets_of(), 2: datasets_of(slice(50), np.nan, 1, 0)}, {}, "50 of the 2050"),
    ],
)
def test_what_is_odd_is_read_and_said(tmp_path, groups, header, said, caplog):
    particles = assert_is_the_sample(write_hdf5(tmp_path / "s.hdf5", groups, Header=header))
    assert said in caplog.text and particles.read_ids().tolist() == list(range(1, N + 1))


def test_a_mass_block_beside_the_table_is_used(tmp_path, caplog):
    header = gadget_4_header().replace(struct.pack("<d", 1 / N), struct.pack("<d", 5.0))
    masses = record(bytes(np.full(N, 1 / N, "<f4")), "MASS")
    (tmp_path / "s").write_bytes(b"".join(blocks(LABELS, header)) + masses)
    assert_is_the_sample(tmp_path / "s")
    assert "differ from the header's 5" in caplog.text


@pytest.mark.parametrize(
    "other",
    [{}, {"Coordinates": np.ones((5, 3))}, {"Coordinates": np.ones((5, 2)), "Velocities": "no"}],
    ids=["empty", "without velocities", "misshapen"],
)
def test_a_type_that_was_not_selected_stops_nothing(tmp_path, other):
    header = {"NumPart_ThisFile": [5, N, 9], "NumPart_Total": [77, N, 9], "MassTable": [np.nan, 0]}
    path = write_hdf5(tmp_path / "s.hdf5", {0: other, 1: datasets_of()}, Header=header)
    assert_is_the_sample(path, types=[1])
    with pytest.raises(InputError, match=r"type 0|PartType0") as caught:
        read_particles(path)
    assert "damaged" not in str(caught.value)


def test_nor_do_its_missing_masses_in_a_binary_file(tmp_path):
    fields = [np.vstack([each, np.full((5, 3), np.nan)]).astype("<f4") for each in sample()]
    data = gadget_4_header(others=[5]), *fields, np.arange(N + 5, dtype="<u4")
    (tmp_path / "s").write_bytes(b"".join(record(bytes(each)) for each in data))
    assert_is_the_sample(tmp_path / "s", types=[1])
    with pytest.raises(InputError, match="before its MASS block"):
        read_particles(tmp_path / "s")


def test_a_dataset_that_was_never_written_is_refused(tmp_path):
    with h5py.File(write_hdf5(tmp_path / "s.hdf5", renamed(Velocities="Other")), "a") as file:
        file.create_dataset("PartType1/Velocities", (N, 3), "f4", chunks=(100, 3))[:900] = 1
    with pytest.raises(InputError, match="unfinished"):
        read_particles(tmp_path / "s.hdf5")


def write_parts(folder, headers, numbers=(0, 1), rows=HALVES):
    folder.mkdir(exist_ok=True)
    return [
        write_hdf5(folder / f"snap.{number}.hdf5", {1: datasets_of(some)}, Header=header)
        for number, some, header in zip(numbers, rows, headers, strict=True)
    ]


def part(files, total=N, time=0.0):
    return {"NumFilesPerSnapshot": files, "NumPart_Total": [0, total], "Time": time}


@pytest.mark.parametrize(
    ("headers", "numbers", "said"),
    [
        ([part(2), part(2)], (0, 1), ""),
        ([part(2), part(2)], (1, 2), ""),
        ([part(2), part(2)], ("000", "001"), ""),
        ([part(1), part(1)], (0, 1), "is one of 2 parts"),
        ([part(1, N // 2), part(1, N // 2)], (0, 1), "is one of 2 parts"),
        ([part(2), part(1)], (0, 1), "disagree on their number"),
        ([part(2, N // 2), part(2, N // 2)], (0, 1), "claims 1000 particles"),
        ([{}, {}], (0, 1), "is one of 2 parts"),
    ],
)
def test_all_parts_are_used_however_one_is_named(tmp_path, headers, numbers, said, caplog):
    paths = write_parts(tmp_path / "snapdir_000", headers, numbers)
    for name in (*paths, paths[0].parent):
        caplog.clear()
        assert_is_the_sample(name)
        assert said in caplog.text if said else not caplog.text


def test_numbered_files_that_are_not_parts_are_not_joined(tmp_path, caplog):
    whole = (slice(None),) * 2
    first, _ = write_parts(tmp_path, [part(1), part(1, time=1e-6)], rows=whole)
    assert_is_the_sample(first)
    assert not caplog.text
    with pytest.raises(InputError, match="holds 2 snapshots"):
        read_particles(tmp_path)
    assert_is_the_sample(write_parts(tmp_path, [part(1), part(1)], rows=whole)[1])
    assert "seems to be another snapshot" in caplog.text


def test_a_part_that_is_left_out_or_lacking_is_named(tmp_path, caplog):
    first = write_snapshot(tmp_path / "snap", *sample(), COUNTS, [1 / N] * 6, files=2)
    (tmp_path / "snap.2").write_bytes(first.read_bytes())
    assert_is_the_sample(first)
    assert "snap.2 is left out" in caplog.text
    for headers, message in (
        ([part(2), part(3)], r"snap\.2\.hdf5 is missing"),
        ([part(2), part(2, time=1.0)], "is at t = 1"),
        ([part(2, N + 1), part(2, N + 1)], "claims 2001 particles"),
    ):
        with pytest.raises(InputError, match=message):
            read_particles(write_parts(tmp_path / "other", headers)[0])


def test_swifts_virtual_file_needs_its_pieces(tmp_path):
    pieces = write_parts(tmp_path, [part(2), part(2)])
    with h5py.File(write_hdf5(tmp_path / "snap.hdf5", {}, Header=SWIFT_HEADER), "a") as file:
        for name, values in datasets_of().items():
            layout = h5py.VirtualLayout(values.shape, values.dtype)
            for piece, rows in zip(pieces, HALVES, strict=True):
                layout[rows] = h5py.VirtualSource(
                    piece.name, f"PartType1/{name}", values[rows].shape
                )
            file.create_virtual_dataset(f"PartType1/{name}", layout)
    assert_is_the_sample(tmp_path / "snap.hdf5")
    assert_is_the_sample(tmp_path)
    pieces[1].unlink()
    with pytest.raises(InputError, match=r"snap\.1\.hdf5 is missing"):
        read_particles(tmp_path / "snap.hdf5")

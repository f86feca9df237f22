"""Tipsy, text tables, and what only pynbody reads."""

import gzip
import struct
import sys

import numpy as np
import pandas as pd
import pynbody
import pytest

from particle_forms import N, assert_is_the_sample, sample, table_text, tipsy_bytes
from phasematch import read_particles
from vlasphere import InputError

pytestmark = pytest.mark.filterwarnings("ignore:::pynbody")

XYZ = ["x", "y", "z", "vx", "vy", "vz"]


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"order": "<"},
        {"order": "<", "padding": 0},
        {"position": "d"},
        {"position": "d", "velocity": "d"},
        {"position": "d", "velocity": "d", "other": "d", "gas": 300, "stars": 500},
        {"gas": 300, "stars": 500},
    ],
    ids=str,
)
def test_tipsy(tmp_path, form):
    (tmp_path / "run.00010").write_bytes(data := tipsy_bytes(time=2.0, **form))
    assert assert_is_the_sample(tmp_path / "run.00010").time == 2
    (tmp_path / "cut").write_bytes(data[:-4])
    with pytest.raises(InputError, match="cut is truncated"):
        read_particles(tmp_path / "cut")


def test_tipsy_as_pynbody_writes_it(tmp_path):
    theirs = pynbody.new(gas=100, dm=N - 300, star=200, order="gas,dm,star")
    theirs["pos"], theirs["vel"], theirs["mass"] = *sample(), 1 / N
    theirs["eps"] = 0.1
    theirs.write(pynbody.snapshot.tipsy.TipsySnap, str(tmp_path / "s"), cosmological=False)
    assert_is_the_sample(tmp_path / "s")
    assert read_particles(tmp_path / "s", types=[4]).n == 200


@pytest.mark.parametrize("is_binary", [False, True])
def test_tipsy_ids_are_beside_it(tmp_path, is_binary):
    (tmp_path / "s").write_bytes(tipsy_bytes(gas=10))
    listed = [N, *range(N, 0, -1)]
    text = "\n".join(map(str, listed)).encode()
    (tmp_path / "s.iord").write_bytes(struct.pack(f">{N + 1}i", *listed) if is_binary else text)
    assert read_particles(tmp_path / "s", types=[1]).read_ids().tolist() == listed[11:]


LAST = [*range(1, 7), 0]
TABLES = {
    "numpy": table_text(),
    "Windows": "\ufeff" + table_text("Mass,X,Y,Z,VX,VY,VZ", ",").replace("\n", "\r\n"),
    "a German spreadsheet": table_text("m;x;y;z;vx;vy;vz", ";").replace(".", ","),
    "tabs and decimal commas": table_text("m\tx\ty\tz\tvx\tvy\tvz", "\t").replace(".", ","),
    "commas and spaces": table_text('"m", "x", "y", "z", "v_x", "v_y", "v_z",', ", "),
    "a comma after spaces": table_text("m x y z vx vy vz").replace("\n", ",\n"),
    "a semicolon after commas": table_text("m,x,y,z,vx,vy,vz", ",").replace("\n", ";\n"),
    "Fortran": table_text("! m x y z vx vy vz").replace("e", "D"),
    "numbered names": table_text("# Columns: 1:m 2:x 3:y 4:z 5:vx 6:vy 7:vz\n# ------"),
    "a title and a footer": table_text("My run\n\nmass pos_x pos_y pos_z vel_x vel_y vel_z")
    + "# end",
    "pairs": table_text("x vx y vy z vz m", order=[1, 4, 2, 5, 3, 6, 0]),
    "AGAMA": table_text("#time: 1.5\n#x\ty\tz\tvx\tvy\tvz\tmass", "\t", LAST),
    "s2a": table_text("# time: 1.500000\n# Ntot: 2000, Nsink:0\n# 'mass ' 'pos  ' 'vel  '"),
    "snapprint": table_text("2000 1.5\n# \tm\tx\ty\tz\tvx\tvy\tvz"),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_as_people_save_them(tmp_path, name, caplog):
    (tmp_path / "s.dat").write_text(TABLES[name], "utf-8", newline="")
    time = assert_is_the_sample(tmp_path / "s.dat").time
    assert time == (1.5 if name in ("AGAMA", "s2a", "snapprint") else None) and not caplog.text


def test_a_table_that_may_be_cut_inside_its_last_number_is_told(tmp_path, caplog):
    (tmp_path / "s").write_text(table_text()[:-5])
    assert read_particles(tmp_path / "s").n == N
    assert f"its last number, {table_text().split()[-1][:-4]}, is wrong" in caplog.text


def test_wide_and_packed_text(tmp_path):
    (tmp_path / "wide").write_text(table_text(), "utf-16")
    (tmp_path / "s.gz").write_bytes(gzip.compress(table_text().encode()))
    assert_is_the_sample(tmp_path / "wide")
    assert_is_the_sample(tmp_path / "s.gz")


@pytest.mark.parametrize("gap", ", \t")
def test_pandas_with_its_index_and_more_columns(tmp_path, gap):
    ids = 2**60 + np.arange(N)
    table = pd.DataFrame(np.hstack(sample()), columns=XYZ)
    table.assign(kind="dm", id=ids, t=0.25, mass=1 / N).to_csv(tmp_path / "s", sep=gap)
    particles = assert_is_the_sample(tmp_path / "s")
    assert particles.time == 0.25 and particles.read_ids().tolist() == ids.tolist()


@pytest.mark.parametrize("order", [range(7), LAST, range(1, 7)])
def test_a_guess_at_unnamed_columns_is_told(tmp_path, order, caplog):
    (tmp_path / "s").write_text(table_text("", order=order))
    assert_is_the_sample(tmp_path / "s")
    assert "names no columns. They are taken to be" in caplog.text


def test_a_first_row_that_is_spoilt_is_not_dropped_in_silence(tmp_path, caplog):
    (tmp_path / "s").write_text(table_text("x,y,z,vx,vy,vz\n1,2,,4,5,6", ",", range(1, 7)))
    assert read_particles(tmp_path / "s").n == N and "from 1 on, are left out" in caplog.text


def test_columns_override_the_header(tmp_path):
    (tmp_path / "s").write_text(table_text("a b c d e f g h", order=[4, 5, 6, 1, 1, 2, 3, 0]))
    assert_is_the_sample(tmp_path / "s", columns="vx,vy,vz,_,x,y,z,m")
    assert_is_the_sample(tmp_path / "s", columns=["vel", "_", "pos", "mass"])


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (table_text("", order=[*range(7), 0]), None, "8 columns without names"),
        (table_text("m x y z px py pz"), None, "no columns named vx, vy, vz"),
        (table_text("m x y z vx vy vz Z", order=[*range(7), 0]), None, "two columns for z"),
        (table_text("x y z vx vy vz"), None, "7 columns and 6 names"),
        (table_text(), "x,y,z,vx,vy,vz", "7 columns, not 6"),
        (table_text(), "m,x,y,z,vx,vy,vv", "lacks vz"),
        (table_text()[:-40], None, "Line 2001 .* has 5 columns, not 7"),
        (table_text() + "1 2 3 four 5 6 7", None, "Line 2002 .* 'four' in column 4"),
        (table_text().replace("5.000000000e-04", "#DIV/0!", 1), None, "Line 2 .* '#DIV/0!'"),
        (table_text() + "# t = 1\n" + table_text(rows=9), None, "from 9 to 2000 rows each"),
        (table_text() + table_text("# t = 1\n# x y z vx vy vz m", order=LAST), None, "other col"),
        (table_text("t x y z vx vy vz") + "nan 2 3 4 5 6 7", None, "times that are NaN"),
        ("", None, "is empty"),
        (table_text("2000 0") + "2000 1\n", None, "ends in `2000 1`, with no row after it"),
        (table_text("t x y z vx vy vz") + "1 2 3 4 5 6 7", None, "several times"),
    ],
    ids=lambda value: value[:20] if value and len(value) < 99 else "",
)
def test_an_unclear_table_is_refused(tmp_path, text, columns, message):
    (tmp_path / "s").write_text(text)
    with pytest.raises(InputError, match=message):
        read_particles(tmp_path / "s", columns=columns)


def test_pynbody_reads_what_we_do_not(tmp_path, monkeypatch):
    """ChaNGa's NChilada: a folder, with a file for each array."""
    folder, links = tmp_path / "run.000010", ""
    (folder / "dark").mkdir(parents=True)
    arrays = {"position": sample()[0], "velocity": sample()[1], "mass": np.full((N, 1), 1 / N)}
    for name, values in arrays.items():
        header = struct.pack(">ldqll", 1062053, 2.5, *values.shape, 9)
        rows = np.vstack([values.min(axis=0), values.max(axis=0), values]).astype(">f4")
        (folder / "dark" / name).write_bytes(header + rows.tobytes())
        links += f'<attribute name="{name}" link="dark/{name}"/>'
    family = f'<family name="dark">{links}</family>'
    (folder / "description.xml").write_text(f"<simulation>{family}</simulation>")
    assert assert_is_the_sample(folder).time == 2.5
    monkeypatch.setitem(sys.modules, "pynbody", None)
    with pytest.raises(InputError, match="Installing pynbody adds formats"):
        read_particles(folder)

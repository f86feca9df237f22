"""Files that hold a whole run, and runs whose IDs count from 0."""

import struct

import numpy as np
import pandas as pd
import pytest

from particle_forms import N, assert_is_the_sample, sample, tipsy_bytes
from phasematch import ParticleArrays, orbit_errors, read_particles, score_run
from phasematch.paired.run import Run
from phasematch.particles import Scaled, snapshots_in, whole
from phasematch.score.result import Score, write_score
from phasematch.tracing import Tracers
from support import call, true_sample
from vlasphere import InputError, read_flow
from vlasphere.cli import plain_messages
from vlasphere.formats import Start, format_of, write_initial
from vlasphere.models import Units

TIMES = (0.0, 0.5, 1.0)
NAMES = "m x y z vx vy vz"


def rows_at(time, *first_columns):
    x, u = sample()
    table = np.column_stack([np.tile([*first_columns, 1 / N], (N, 1)), x + time * u, u])
    return [" ".join(map(repr, row.tolist())) for row in table]


def headed(heading):
    return [line for t in TIMES for line in (heading.format(t), *rows_at(t))]


TABLES = {
    "comments": lambda: headed(f"# time = {{}}\n# {NAMES}"),
    "bare headings": lambda: headed(f"\nTime: {{}}\n{NAMES}"),
    "NEMO": lambda: headed(f"{N} {{}}"),
    "a column": lambda: [line for t in TIMES for line in (f"t {NAMES}", *rows_at(t, t))],
    "by particle": lambda: [f"t {NAMES}", *np.ravel([rows_at(t, t) for t in TIMES], "F")],
}


@pytest.mark.parametrize("form", TABLES)
def test_each_time_of_a_table_is_a_snapshot(tmp_path, form):
    (tmp_path / "run").write_text("\n".join([*TABLES[form](), ""]))
    found, (x, u) = snapshots_in([tmp_path / "run"]), sample()
    assert tuple(each.time for each in found) == TIMES
    for each in found:
        assert np.array_equal(whole(each).positions, x + each.time * u)


@pytest.mark.parametrize(
    "form",
    [{}, {"order": "<", "padding": 0}, dict.fromkeys(("position", "velocity", "other"), "d")],
)
def test_each_time_of_a_tipsy_file_is_a_snapshot(tmp_path, form):
    data = b"".join(tipsy_bytes(time=t, gas=int(10 * t), **form) for t in TIMES)
    (tmp_path / "run").write_bytes(data)
    assert [assert_is_the_sample(tmp_path / "run", time=t).time for t in TIMES] == list(TIMES)
    with pytest.raises(InputError, match=r"3 snapshots, such as run#1 at t = 0, run#2 at t = 0\.5"):
        read_particles(tmp_path / "run", time=0.7)
    (tmp_path / "run").write_bytes(data[:-4])
    with pytest.raises(InputError, match="truncated or damaged: it has 3 Tipsy snapshots"):
        snapshots_in([tmp_path / "run"])


def test_the_commands_take_their_times_from_one_file(tmp_path):
    (tmp_path / "run").write_text("\n".join([*TABLES["comments"](), ""]))
    score = score_run("warm", tmp_path / "run", seeds=4)
    assert tuple(row["t"] for row in score["snapshots"]) == TIMES
    printed = call("phasematch orbits warm run run --time 0.5", cwd=tmp_path).stdout.split()
    assert printed[:4] == ["n", str(N), "time", "0.5"]


def bonsai_bytes(particles, ids, stars):
    x, u, masses = whole(particles)
    data = [struct.pack("<d6i", particles.time, len(ids), 3, 0, len(ids) - stars, stars, 2)]
    for place, row in enumerate(ids):
        layout = "<7fQ" if place < len(ids) - stars else "<7f8xQ"
        data.append(struct.pack(layout, masses[row], *x[row], *u[row], row))
    return b"".join(data)


def test_bonsais_shuffled_ids_from_0_find_their_initial_particles(tmp_path):
    start, later = (true_sample("warm", 1000, t) for t in (0, 1))
    ids = np.random.default_rng(0).permutation(1000)
    (tmp_path / "s").write_bytes(bonsai_bytes(later, ids, stars=300))
    found = read_particles(tmp_path / "s")
    assert found.read_ids().tolist() == ids.tolist()
    errors = orbit_errors("warm", start, found, recentre=False)
    assert errors.index.tolist() == list(range(1, 1001)) and errors.delta_j.abs().max() < 1e-6
    paired = Run({t: Scaled(each, Units()) for t, each in enumerate((start, found))}).at(1)
    assert np.ptp(paired[:3].T - later.positions, axis=0).max() < 1e-6
    traced = Tracers(read_flow("warm"), {0: start, 1: found}, recentre=False).at(found, 1)
    assert traced.row["delta_j_90"] < 1e-6


def test_ids_from_1_find_initial_particles_that_count_from_0():
    start, later = (true_sample("warm", 200, t) for t in (0, 1))
    start = ParticleArrays(start.positions, start.velocities, time=0, ids=np.arange(200))
    assert orbit_errors("warm", start, later, recentre=False).delta_j.abs().max() < 1e-12


def test_no_name_reaches_a_spreadsheet_as_a_formula(tmp_path):
    names = ["=1+1.hdf5", "-2+3", "@a", "+b", "-0.5", "a=b"]
    table = pd.DataFrame({"label": names, "file": names, "x": -1.0}).set_index("label")
    write_score(tmp_path, Score({}), table, "")
    safe = [f"'{name}" for name in names[:4]] + names[4:]
    rows = (tmp_path / "score.csv").read_text().splitlines()
    assert rows == ["label,file,x", *(f"{name},{name},-1.0" for name in safe)]


@pytest.mark.parametrize("suffix", ["txt", "hdf5", "gadget"])
def test_a_file_that_cannot_be_written_is_named(tmp_path, suffix, capsys):
    (tmp_path / "file").touch()
    out = tmp_path / f"file/ics.{suffix}"
    with pytest.raises(SystemExit, match="1"), plain_messages():
        write_initial(out, format_of(out, None), Start(N, iter([sample()])), Units())
    assert f"{out}: Not a directory." in capsys.readouterr().err

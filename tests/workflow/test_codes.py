"""Programs that the config names. The Slurm campaign runs the example through Snakemake."""

import json
import os
import shlex
import signal
import sys
import threading
from pathlib import Path

import numpy as np
import psutil
import pytest

from henon_campaign.cluster import Allocation, put_first_on_path, request, write_forwarder
from henon_campaign.config import read_yaml
from henon_campaign.config.loading import validate
from henon_campaign.methods import Workplace, as_run
from henon_campaign.plan import figures_of, inventory_of
from henon_campaign.plan.campaign import Campaign
from phasematch import read_particles, score_run
from support import BIN, ROOT, wait_for
from vlasphere import InputError, Interrupted, RunError
from vlasphere.support import read_json

# Free flight, which writes tables with neither names nor times, and notes its arguments.
DRIFT = """\
import json, sys
import numpy as np
json.dump(sys.argv[1:], open("arguments.json", "w"))
table = np.loadtxt("initial.txt", skiprows=1)
for number, time in enumerate(np.loadtxt("times.txt")[1:], 9):
    np.savetxt(f"out{number}", np.hstack([table[:, 4:], table[:, 1:4] + time * table[:, 4:]]))
"""
CODE = {
    "name": "my code",
    "command": "{python} {project}/drift.py",
    "format": "Text",
    "snapshots": "out*",
    "columns": "vx,vy,vz,x,y,z",
}
RESULTS = Path("results")


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (folder := tmp_path / "a b; {n}").mkdir()
    monkeypatch.chdir(folder)
    Path("drift.py").write_text(DRIFT)


def campaign(site=None, **changes):
    config = {"spheres": {"name": "warm", "t_end": 2}, "meshes": {"size": [32, 32, 8], "dt": 0.1}}
    return Campaign(validate(config | {"particles": 1000, "site": site, "codes": CODE | changes}))


def simulate(site=None, **changes):
    made = campaign(site, **changes)
    (run,) = made.codes["warm"]
    allocation = Allocation(run.ranks, run.threads, made.config.site)
    # As the job gets it.
    run = as_run(json.loads(run.model_dump_json()))
    run.simulate(Workplace(RESULTS / run.folder, allocation))
    return run, RESULTS / run.folder


def test_a_code_gets_gadgets_particles_in_its_own_units_and_is_read_back(tmp_path):
    run, folder = simulate(radius=8, mass=2, gravity=8, box=100)
    campaign().gadget["warm"][0].sample.write(tmp_path)
    x, u, _ = next(read_particles(tmp_path / "ics").chunks())
    for time in (0, 1, 2):
        found = next(run.read(run.snapshot(RESULTS, time), time).chunks())
        assert np.allclose(found.positions - 12.5, x + time * u, atol=1e-5)
        assert np.allclose(found.velocities, u, atol=1e-6) and found.masses.sum() == pytest.approx(
            1
        )
    assert read_json(folder / "run.json")["warnings"] == []


def test_the_example_runs_falcon_which_passes_the_check():
    (example,) = read_yaml(ROOT / "config/falcon.yaml")["codes"]
    Path("config").symlink_to(ROOT / "config")
    run, folder = simulate(**example, columns=[], particles=2000)
    score = score_run("warm", folder.glob("work/snap*"), gravity=run.units.gravity, seeds=6)
    assert score["passed"] and not score["cautions"]
    assert [row["t"] for row in score["snapshots"]] == pytest.approx([0, 1, 2])
    energy = np.loadtxt(folder / "diagnostics.csv", delimiter=",", skiprows=1)[:, -1]
    assert energy == pytest.approx(score["snapshots"][0]["energy"], rel=0.01)


def test_the_example_of_a_direct_sum_keeps_its_energy(monkeypatch):
    monkeypatch.setenv("PATH", str(BIN), prepend=os.pathsep)
    (example,) = read_yaml(ROOT / "config/direct.yaml")["codes"]
    _, folder = simulate(**example, columns=[])
    rows = np.genfromtxt(folder / "diagnostics.csv", delimiter=",", names=True)
    assert rows["kinetic"][-1] > 1.5 * rows["kinetic"][0]
    assert rows["energy"] == pytest.approx(rows["energy"][0], rel=0.01)


def test_config_text_stays_one_argument_and_templates_are_filled():
    Path("my.param").write_text("eps {softening} dt {step} G {gravity} ${HOME} {{n}} { }")
    texts = ["a b; touch x", "$(touch x)", "", "{project}", "--n={n}", "{times}", "at {times}"]
    command = ["{python}", "{project}/drift.py", *texts]
    _, folder = simulate(command=command, templates="my.param", radius=8, gravity=4)
    expected = [*texts[:3], str(Path.cwd()), "--n=1000", "0", "4", "8", "at 0 4 8"]
    assert read_json(folder / "work/arguments.json") == expected and not list(Path().rglob("x"))
    assert (folder / "work/my.param").read_text() == "eps 0.08 dt 0.04 G 4 ${HOME} {n} { }"


@pytest.mark.parametrize(("given", "factor"), [(None, 1), ("ChaNGa", 1.4), ("1.5", 1.5)])
def test_a_code_gets_the_softening_as_it_defines_it(given, factor):
    script = "echo {softening} >eps; for t in 1 2; do cp '{project}/still' out$t; done"
    Path("still").write_text("0 0 1 0 0 0\n0 1 0 0 0 0\n")
    _, folder = simulate(command=["sh", "-c", script], format="tipsy", softening_as=given)
    stored = np.fromfile(folder / "work/initial.tipsy", ">f4", 9, offset=32)[7]
    assert [stored, np.loadtxt(folder / "work/eps")] == pytest.approx([0.02 * factor] * 2)
    assert ("softening_as" in str(read_json(folder / "run.json")["warnings"])) == (not given)


def test_resources_are_asked_for_and_rerun_nothing():
    plain, large = campaign(), campaign(ranks=16, threads=4, microseconds=1e6, particle_bytes=1e7)
    (run,) = large.codes["warm"]
    asked = request(run, large.config.site, RESULTS)
    assert (asked.ranks, asked.threads, asked.nodes, asked.minutes) == (16, 4, 2, 105)
    assert asked.memory > 1e10 and plain.runs == large.runs
    assert run.model_dump_json() == plain.codes["warm"][0].model_dump_json()
    assert campaign(version="2").runs != plain.runs


@pytest.fixture
def active(monkeypatch):
    """As after `. .venv/bin/activate`, which puts the bundled MPICH before the user's MPI."""
    monkeypatch.setenv("PATH", str(BIN), prepend=os.pathsep)


def test_a_python_program_gets_the_launcher_of_mpi4py(active):
    first_only = (
        "from mpi4py import MPI\nassert MPI.COMM_WORLD.size == 2\nif not MPI.COMM_WORLD.rank:\n"
    )
    Path("drift.py").write_text(first_only + "".join(f"  {line}\n" for line in DRIFT.splitlines()))
    record = read_json(simulate(ranks=2)[1] / "run.json")
    assert (record["ranks"], record["warnings"]) == (2, [])


@pytest.mark.parametrize(
    ("command", "ranks"),
    [
        ("CODE", 2),
        ("sh -c 'test -s {initial} && exec CODE 2>/dev/null'", 2),
        ("sh -c 'mpirun -n 2 CODE'", 1),
    ],
    ids=["itself", "behind a script", "with its own launcher"],
)
def test_a_code_of_open_mpi_runs_as_one_world(command, ranks, open_mpi_code, active):
    command = command.replace("CODE", str(open_mpi_code))
    _, folder = simulate(command=command, ranks=ranks, columns=[])
    assert [line.split()[0] for line in (folder / "work/ranks").open()] == ["2", "2"]
    assert read_json(folder / "run.json")["warnings"] == []


def test_the_launcher_of_another_mpi_is_refused_before_the_run(open_mpi_code):
    site = {"launcher": shlex.quote(str(BIN / "mpiexec"))}
    with pytest.raises(InputError, match=r"libmpi\.so\.40.*would start 2 lone copies"):
        simulate(site, command=[str(open_mpi_code)], ranks=2)
    assert not list(RESULTS.rglob("work"))


def test_ranks_that_cannot_be_checked_are_told():
    Path("drift.py").write_text(f"import os\nos.mkdir('first')\n{DRIFT}")
    command = ["sh", "-c", '"$0" "$1"; true', "{python}", "{project}/drift.py"]
    _, folder = simulate(command=command, ranks=2)
    assert "could not be checked" in read_json(folder / "run.json")["warnings"][0]


def test_a_users_python_is_not_hidden_by_the_campaigns(tmp_path, monkeypatch):
    write_forwarder(tmp_path / "python", ["env", "MINE=1", sys.executable])
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    put_first_on_path(BIN)
    Path("drift.py").write_text(f"import os\nassert os.environ['MINE']\n{DRIFT}")
    assert (simulate(command="python {project}/drift.py")[1] / "run.json").exists()


def test_one_file_may_hold_the_whole_run():
    script = DRIFT.replace('f"out{number}"', 'open("out", "a")')
    Path("drift.py").write_text(script.replace("4:]]))", "4:]]), header=f't = {time}')"))
    run, _ = simulate()
    x, later = (next(run.read(run.snapshot(RESULTS, t), t).chunks()) for t in (1, 2))
    assert np.allclose(later.positions, x.positions + x.velocities)


def test_it_is_drawn_wherever_gadgets_curves_are():
    tasks = [each for each in figures_of(campaign()).values() if each.name != "headline"]
    with_code = {task.name for task in tasks if task.spheres[0].codes}
    assert with_code == {task.name for task in tasks if task.spheres[0].gadget}
    assert {"fig1_sphericity", "fig2_warm_slice", "fig7_correlators"} < with_code


def test_a_product_of_a_later_release_is_not_taken_for_absent():
    (folder := RESULTS / "campaign/measured/codes/warm/my code-1000").mkdir(parents=True)
    (folder / "product.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="format version 2"):
        inventory_of(campaign())


def test_a_wrong_pattern_costs_no_second_run():
    with pytest.raises(RunError, match=r"matches snap\*. It holds: arguments.json, initial.txt"):
        simulate(snapshots="snap*")
    Path("drift.py").unlink()
    with pytest.raises(InputError, match=r"arguments\.json is not a"):
        simulate(snapshots="*")
    next(RESULTS.rglob("arguments.json")).unlink()
    assert (simulate(snapshots="[!.]*")[1] / "run.json").exists()
    assert (simulate()[1] / "run.json").exists()


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("print('out of cheese'); raise SystemExit(3)", "(?s)exit status 3.*out of cheese"),
        (DRIFT.replace("[1:], 9", "[2:], 9"), "must be one for each of the 3 outputs"),
        (DRIFT.replace("4:]]))", "4:]]), header=f't = {time + 0.01}')"), "half a step of t = 1,"),
    ],
    ids=["fails", "too few", "late"],
)
def test_a_run_that_went_wrong_says_how(script, message):
    Path("drift.py").write_text(script)
    with pytest.raises(RunError, match=message):
        simulate()
    assert not list(RESULTS.rglob("run.json"))
    Path("drift.py").write_text(DRIFT)
    assert (simulate()[1] / "run.json").exists()


def test_times_that_are_slightly_off_are_told():
    Path("drift.py").write_text(DRIFT.replace("4:]]))", "4:]]), header=f't = {time + 0.004}')"))
    assert "up to 0.004 off" in read_json(simulate()[1] / "run.json")["warnings"][0]


def test_a_stop_ends_its_children_and_its_files_are_kept():
    def stop():
        wait_for(lambda: [path for path in RESULTS.rglob("child") if path.read_text()])
        os.kill(os.getpid(), signal.SIGUSR1)

    threading.Thread(target=stop).start()
    script = 'test -e "$0/again" && exec "$1" "$0/drift.py"; sleep 99 & echo $! >child; wait'
    command = ["sh", "-c", script, "{project}", "{python}"]
    with pytest.raises(Interrupted):
        simulate(command=command)
    child = int(next(RESULTS.rglob("child")).read_text())
    wait_for(lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie", 10)
    Path("again").touch()
    _, folder = simulate(command=command)
    assert Path(f"{folder}.superseded-1/work/child").exists() and (folder / "run.json").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"command": "run {sofetning}"}, "codes[0]: {sofetning} is no placeholder"),
        ({"command": "run 'a"}, "codes[0].command = run a has a quote that is never closed"),
        ({"command": ""}, "codes[0].command"),
        ({"format": "nemo"}, "must be one of hdf5, gadget, tipsy, text"),
        ({"snapshots": "../*"}, "inside the folder of the run"),
        ({"templates": "absent"}, "The template absent cannot be read"),
        ({"name": "a/b"}, "names a folder"),
        ({"command": "mpirun -n 2 a", "ranks": 2}, "so remove mpirun"),
        ({"softening_as": "chang"}, "must be a number, or one of gadget2"),
        ({"rank": 2}, "Did you mean ranks?"),
    ],
)
def test_mistakes_name_their_key(changes, message):
    with pytest.raises(InputError) as caught:
        campaign(**changes)
    assert message in str(caught.value)

import hashlib
import math

import numpy as np
import pandas as pd
import pynbody
import pytest

from henon_campaign.config import Site
from henon_campaign.gadget import initial, launch, source
from henon_campaign.launchers import Allocation
from henon_campaign.runs import GadgetRun, Sample
from henon_campaign.simulate import run_gadget
from phasematch import read_particles
from support import shell_reference
from vlasphere import InputError, Interrupted, RunError

pytestmark = pytest.mark.filterwarnings("ignore:::pynbody")


def make_run(folder, n=300, times=(0, 0.5, 1), **changes):
    sample = Sample(sphere="warm", model="henon", parameters={}, j_max=1.6, r_max=25, n=n, seed=1)
    if not (folder / "initial").exists():
        initial.write_sample(sample, folder / "initial")
    settings = {
        "softening": 0.2 * n ** (-1 / 3),
        "eta": 0.025,
        "max_step": 0.01,
        "force_tolerance": 0.005,
    }
    return GadgetRun(
        folder="gadget/warm/x",
        label="",
        times=times,
        sample=sample,
        executable=None,
        **settings | changes,
    )


def simulate(run, folder, executable, ranks=1, out="run", **site):
    run_gadget(
        run, folder / out, folder / "initial", executable, Allocation(ranks, 1, Site(**site))
    )


def snapshot(folder, time):
    return read_particles(launch.snapshot_stem(folder, time))


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def test_kinetic_energy_follows_the_shells_within_shot_noise(gadget, tmp_path):
    n = 4000
    run = make_run(tmp_path, n, times=(0, 1, 2, 3, 4, 5))
    simulate(run, tmp_path, gadget)
    for time in run.times:
        (chunk,) = snapshot(tmp_path / "run", time).chunks()
        kinetic = 0.5 * chunk.masses @ np.sum(chunk.velocities**2, axis=1)
        # One particle's energy scatters by about its mean, so this is 3 sigma.
        assert kinetic == pytest.approx(shell_reference("warm").kinetic[time], rel=3 / math.sqrt(n))
    energy = pd.read_csv(tmp_path / "run/diagnostics.csv").energy
    assert len(energy) == 6 and np.ptp(energy) < 0.005 * abs(energy[0])


def test_a_run_on_two_ranks_resumes_to_the_same_bytes(gadget, tmp_path):
    run = make_run(tmp_path)
    simulate(run, tmp_path, gadget, ranks=2, out="whole")

    def command(ranks):
        return Allocation(ranks, 1, Site()).command([str(gadget)])

    with pytest.raises(Interrupted):
        launch.advance(run, tmp_path / "run", tmp_path / "initial", command, 2, 1e9, 0)
    assert launch.saved_state(tmp_path / "run")["time"] < 1
    # Another rank count is asked for, and that of the restart files is used.
    simulate(run, tmp_path, gadget, ranks=1)
    files = [launch.snapshot_stem(tmp_path / name, 1).read_bytes() for name in ("run", "whole")]
    assert hashlib.sha256(files[0]).digest() == hashlib.sha256(files[1]).digest()


def test_raising_the_end_time_continues(gadget, tmp_path):
    simulate(make_run(tmp_path), tmp_path, gadget)
    first = launch.snapshot_stem(tmp_path / "run", 1).stat().st_mtime_ns
    for times in ((0, 0.5, 1, 1.5), (0, 0.5, 1, 1.5, 2, 2.5)):
        simulate(make_run(tmp_path, times=times), tmp_path, gadget)
    assert launch.snapshot_stem(tmp_path / "run", 1).stat().st_mtime_ns == first
    assert [snapshot(tmp_path / "run", time).time for time in times] == pytest.approx(
        times, abs=1e-6
    )
    energy = pd.read_csv(tmp_path / "run/diagnostics.csv").energy
    assert launch.saved_state(tmp_path / "run")["legs"] == 3 and np.ptp(energy) < 0.002 * abs(
        energy[0]
    )


@pytest.mark.parametrize("change", [{"eta": 0.02}, {"times": (0, 0.25, 1)}])
def test_a_run_that_cannot_be_continued_is_set_aside(change, gadget, tmp_path, caplog):
    simulate(make_run(tmp_path), tmp_path, gadget)
    simulate(changed := make_run(tmp_path, **change), tmp_path, gadget)
    assert "kept as run.superseded-1" in caplog.text
    assert (
        snapshot(tmp_path / "run.superseded-1", 0.5).n
        == snapshot(tmp_path / "run", changed.times[1]).n
    )


@pytest.mark.parametrize(
    ("sabotage", "message"),
    [
        ("sed -i /SofteningHalo/d parameters.txt", "miss a value for tag 'SofteningHalo'"),
        ("rm ics", "Can't find initial conditions file"),
        (
            "sed -i 's/TimeLimitCPU .*/TimeLimitCPU 1e-9/' parameters.txt",
            "without a snapshot at t = 0.5(?s:.*)reaching time-limit",
        ),
        (
            "sed -i 's/SofteningHalo .*/SofteningHalo 1e-30/' parameters.txt",
            "Timestep wants to be below",
        ),
        ("echo out of luck; exit 3", "exit status 3(?s:.*)out of luck"),
    ],
)
def test_a_failure_is_reported_with_gadgets_message(sabotage, message, gadget, tmp_path):
    faulty = script(tmp_path / "faulty", f'{sabotage}\nexec "{gadget}" "$@"')
    with pytest.raises(RunError, match=message):
        simulate(make_run(tmp_path), tmp_path, faulty)
    assert not (tmp_path / "run/run.json").exists()


def test_a_wrong_world_size_is_an_error(gadget, tmp_path):
    launcher = script(tmp_path / "launcher", 'shift 2; exec "$@"')
    with pytest.raises(RunError, match="2 MPI ranks were asked for, but Gadget runs on 1"):
        simulate(make_run(tmp_path), tmp_path, gadget, ranks=2, launcher=str(launcher))


def test_initial_conditions_in_chunks_and_several_files(gadget, tmp_path):
    x, u = np.random.default_rng(0).random((2, 1000, 3), np.float32)
    chunks = ((x[start : start + 300], u[start : start + 300]) for start in range(0, 1000, 300))
    initial.write_particles(tmp_path / "initial/ics", 1000, chunks, per_file=400)
    theirs = pynbody.load(str(tmp_path / "initial/ics"))
    assert np.array_equal(theirs["pos"], x) and np.array_equal(theirs["vel"], u)
    assert theirs["iord"].tolist() == list(range(1, 1001)) and theirs[
        "mass"
    ].sum() == pytest.approx(1)
    simulate(make_run(tmp_path, 1000, times=(0, 0.01)), tmp_path, gadget)
    assert np.array_equal(
        np.sort(next(snapshot(tmp_path / "run", 0).chunks()).positions, axis=0), np.sort(x, axis=0)
    )


def test_another_archive_is_refused(tmp_path):
    (tmp_path / "other.tar.gz").write_bytes(b"not Gadget")
    with pytest.raises(InputError, match="SHA-256"):
        source.fetch(tmp_path / "source.tar.gz", str(tmp_path / "other.tar.gz"))
    assert [path.name for path in tmp_path.iterdir()] == ["other.tar.gz"]


def test_the_users_package_index_is_used(monkeypatch, tmp_path):
    for name in ("PIP_INDEX_URL", "UV_DEFAULT_INDEX", "UV_INDEX_URL"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "pip.conf").write_text("[global]\nindex-url = http://localhost/mirror\n")
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    assert source.package_index() == "http://localhost/mirror"

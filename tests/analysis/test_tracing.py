"""Orbits' errors, pictures and meshes' errors, from a flow."""

import json

import numpy as np
import pandas as pd
import PIL.Image
import pytest
from scipy.integrate import quad

from gadget_files import write_snapshot
from phasematch import ParticleArrays, orbit_errors, picture
from phasematch.statistics import SLICE_INTERVAL, Field
from phasematch.tracing import flow_images, mesh_error, orbits, pictures
from phasematch.tracing.grain import without_grain
from support import DATA, call, flow_error, small_flow, true_sample
from vlasphere import Henon, InputError, Mesh, Simulation, read_flow


def test_the_phase_in_keplers_potential_is_the_mean_anomaly():
    e, anomaly = np.random.default_rng(0).uniform([[0.01], [-3.1]], [[0.99], [3.1]], (2, 500))
    r = 1 - e * np.cos(anomaly)
    points = np.array([r, e * np.sin(anomaly) / r, np.sqrt(1 - e * e)])
    energy, phase = orbits._energies_and_phases(lambda r: -1 / r, points)
    assert np.allclose(energy, -0.5) and np.allclose(
        phase, anomaly - e * np.sin(anomaly), atol=1e-6
    )


def test_a_known_fault_of_each_orbit_is_found_by_its_id(warm_flow):
    start, later = (true_sample(warm_flow, 600, t) for t in (0, 12))
    x, u, order = (
        later.positions,
        later.velocities.copy(),
        np.random.default_rng(0).permutation(600),
    )
    u[:100] *= 1.01
    ahead = true_sample(warm_flow, 600, 12.05)
    x[100:200], u[100:200] = ahead.positions[100:200], ahead.velocities[100:200]
    faulty = ParticleArrays(x[order[:-7]], u[order[:-7]], time=12, ids=order[:-7] + 1)
    table = orbit_errors(warm_flow, start, faulty, recentre=False)
    assert table.attrs["missing"] == 7
    faster, early, sound = table.loc[:100], table.loc[101:200], table.loc[201:]
    kinetic = (faster.v**2 + (faster.j / faster.r) ** 2) / 2
    assert np.allclose(faster.delta_energy, 0.0201 * kinetic)
    assert np.allclose(faster.delta_j, 0.01 * faster.j)
    assert (early.delta_phase.dropna() > 0).mean() > 0.95 and early.delta_j.abs().max() < 1e-12
    assert sound[["delta_energy", "delta_j", "delta_phase"]].abs().max().max() < 1e-6


@pytest.mark.parametrize(
    "form", [{"files": 3}, {"form": 2, "order": ">", "ids": "u8"}, {"form": 3, "files": 2}]
)
def test_ids_are_read_from_every_form(warm_flow, form, tmp_path):
    paths = []
    for t, how in ((0, {}), (5, form)):
        sample = true_sample(warm_flow, 500, t)
        x, u = sample.positions, sample.velocities
        counts, masses = [0, 300, 200, 0, 0, 0], [1 / 500] * 6
        paths.append(write_snapshot(tmp_path / f"t{t}", x, u, counts, masses, t, **how))
    table = orbit_errors(warm_flow, *paths, recentre=False)
    assert table.index.tolist() == list(range(1, 501)) and table.delta_energy.abs().max() < 1e-4
    if "order" in form:
        out = tmp_path / "orbits.csv"
        done = call("phasematch orbits", warm_flow.folder / "flow.h5", paths, "--json --out", out)
        assert json.loads(done.stdout)["delta_phase_90"] < 1e-4
        assert np.allclose(pd.read_csv(out, index_col="id"), table, equal_nan=True)


@pytest.mark.parametrize(
    ("ids", "message"), [([1, 1, 2], "only 2 IDs for 3"), ([1, 2, 77], "such as 77")]
)
def test_ids_that_cannot_be_matched_are_refused(warm_flow, ids, message):
    start = true_sample(warm_flow, 3, 0)
    later = ParticleArrays(start.positions, start.velocities, time=1, ids=ids)
    with pytest.raises(InputError, match=message):
        orbit_errors(warm_flow, start, later, recentre=False)


def test_a_projection_at_the_start_is_the_gaussians_integral(warm_flow):
    found = picture(
        warm_flow, 0, r=(0.5, 1.5), v=(-0.5, 0.5), summed=True, pixels=(4, 6), samples=4096
    )
    model, sigma = Henon(), Henon().dispersions[0]
    in_r = [
        quad(lambda r: model.f(r, 0, 0) * 2 * np.pi * (r * sigma) ** 2, *ends)[0] / np.ptp(ends)
        for ends in zip(found.x, found.x[1:], strict=False)
    ]
    in_v = [
        quad(lambda v: np.exp(-0.5 * (v / sigma) ** 2), *ends)[0] / np.ptp(ends)
        for ends in zip(found.y, found.y[1:], strict=False)
    ]
    assert np.allclose(found.values, 1.0022 * np.outer(in_r, in_v), rtol=0.02)


@pytest.mark.parametrize("axes", ["rv", "rj", "vj"])
def test_forward_and_backward_give_one_picture(warm_flow, axes, monkeypatch):
    window = {"r": (0.3, 3), "v": (-0.8, 0.8), "j": (0.1, 0.5), "pixels": (5, 4), "samples": 2048}
    both = []
    for choice in (False, True):
        monkeypatch.setattr(pictures, "_forward_is_quieter", lambda *_, choice=choice: choice)
        both.append(picture(warm_flow, 6, axes=axes, summed=True, **window).values)
    assert both[0].shape == (5, 4) and flow_error(*both) < 0.03


def test_pixels_are_means_and_filaments_do_not_alias(warm_flow):
    window = {"r": (0.3, 2), "v": (-0.8, 0.8), "j": 0.05, "log_r": False}
    fine = picture(warm_flow, 20, pixels=256, samples=1, **window).values
    means = fine.reshape(16, 16, 16, 16).mean(axis=(1, 3))
    averaged = picture(warm_flow, 20, pixels=16, samples=64, **window).values
    assert flow_error(averaged, means) < flow_error(fine[8::16, 8::16], means) / 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"r": 1}, "r = 1 must be a rising range"),
        ({"r": (0, 1)}, "r = .0, 1. must be"),
        ({"j": (2, 1)}, "one value or a rising range"),
        ({"j": 0.2, "summed": True}, "to sum over it"),
        ({"axes": "xy"}, "rv, rj, vj"),
        ({"pixels": 0}, "pixels = 0"),
    ],
)
def test_a_bad_window_is_named(warm_flow, options, message):
    with pytest.raises(InputError, match=message):
        picture(warm_flow, 1, **options)


def test_the_picture_command_draws_and_cautions(tmp_path):
    small_flow(Henon(0.1), tmp_path, 5, shells=500, dt=0.02)
    command = "phasematch picture flow.h5 --time 5 --j 0.244 --v -2:2 --pixels 40 30 --out"
    assert "past the flow's horizon" in call(command, "f.png", cwd=tmp_path).stderr
    assert len(PIL.Image.open(tmp_path / "f.png").getcolors(2**24)) > 200
    call(command, "f.npz", cwd=tmp_path)
    with np.load(tmp_path / "f.npz") as stored:
        assert stored["values"].shape == (40, 30) and "horizon" in stored["caution"].item()


def test_a_meshs_error_is_that_at_the_reference_points(warm_flow):
    field = Field(Simulation(Henon(), Mesh(96, 96, 16), 0.05).advance_to(10).snapshot())
    points = pd.read_csv(DATA / "points-warm.csv").query("t == 10")
    on_mesh = np.nan_to_num(field.at(*(points[name].to_numpy(copy=True) for name in "rvj"))[0])
    expected = flow_error(on_mesh, points.f)
    assert mesh_error(field, warm_flow, 10)["error"] == pytest.approx(expected, rel=0.15)


def test_images_of_several_times_are_the_pictures_of_each(monkeypatch):
    monkeypatch.setattr(pictures, "without_grain", lambda values, _: values)
    flow = read_flow("warm")
    images = flow_images(flow, [0, 3, 7], flow.model.bounds, 32)
    for t in (0, 3, 7):
        for kind, how in (("slice", {"j": SLICE_INTERVAL}), ("summed", {"summed": True})):
            alone = picture(flow, t, pixels=32, samples=4, **how).values
            assert np.abs(images[t][kind].values - alone).sum() < 1e-3 * alone.sum()


@pytest.mark.parametrize("seed", range(3))
def test_grain_goes_and_an_edge_stays(seed):
    true = np.where(np.arange(128) < 64, 0.5, 200.0) * np.ones((96, 1))
    counts = np.random.default_rng(seed).poisson(true).astype(float)
    errors = abs(without_grain(counts, counts) / true - 1)
    assert errors[:, :40].mean() < 0.06 and errors[:, 65:].mean() < 0.05
    # The last bright pixel stays within three of its own standard errors.
    assert np.median(errors[:, 60]) < 1 and np.median(errors[:, 64]) < 3 / 200**0.5


def test_the_flows_images_are_smooth_and_true_at_small_radii(warm_flow):
    """There the apodized sphere is uniform, and f is a Gaussian in v and in j / r."""
    flow, pixels = warm_flow, 96
    bounds = flow.model.bounds
    r = np.geomspace(bounds.r_min, bounds.r_max, 2 * pixels + 1)[1::2, None]
    v = np.linspace(-bounds.v_max, bounds.v_max, 2 * pixels + 1)[1::2]
    variance = -0.5 * 0.1**2 / np.log(flow.model.f(0.1, 0.1, 0) / flow.model.f(0.1, 0, 0))
    summed = 2 * np.pi * variance * r**2 * flow.model.f(r, v, 0 * r)
    low, high = np.square(SLICE_INTERVAL)
    share = np.exp(-low / (2 * variance * r**2)) - np.exp(-high / (2 * variance * r**2))
    images = flow_images(flow, [0], bounds, pixels)[0]
    for kind, true, how, (least, most) in (
        ("summed", summed, {"summed": True}, (0.15, 0.5)),
        ("slice", summed * share / (np.pi * (high - low)), {"j": SLICE_INTERVAL}, (0.5, 1)),
    ):
        inner = (r > least) & (r < most) & (abs(v) < 0.3)
        both = images[kind].values, picture(flow, 0, pixels=pixels, samples=4, **how).values
        smooth, grainy = (np.mean(abs(each[inner] / true[inner] - 1)) for each in both)
        assert smooth < grainy / 2, kind


@pytest.mark.parametrize("j", [0.2, (0, 1.6)], ids=["traced back", "carried forward"])
def test_a_slow_picture_shows_its_progress(j, monkeypatch, caplog):
    caplog.set_level("INFO", "vlasphere")
    monkeypatch.setattr(pictures, "_POINTS_AT_ONCE", 2**12)
    monkeypatch.setattr(pictures, "_SHELLS_AT_ONCE", 2**12)
    monkeypatch.setattr(pictures, "_QUIET_SECONDS", 1e9)
    picture("warm", 1, j=j, pixels=32)
    assert not caplog.text
    monkeypatch.setattr(pictures, "_QUIET_SECONDS", 0)
    picture("warm", 1, j=j, pixels=32)
    assert "Picture: 50%" in caplog.text and "Picture: 100%" in caplog.text

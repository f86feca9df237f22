"""`compare` against a flow, on samples whose answer is known."""

import json

import numpy as np
import pytest
from scipy.integrate import quad

from gadget_files import write_snapshot
from phasematch import ParticleArrays, compare
from phasematch.statistics import Comparison
from phasematch.statistics.flow_field import FlowField
from support import call, small_flow, true_sample
from vlasphere import Henon, InputError, PowerLaw, Shells, read_flow


def scores(result):
    return [(result[f"c{k}"] - 1) / result[f"c{k}_error"] for k in (1, 2, 3)]


def test_a_sample_of_a_better_flow_scores_1_within_its_error(warm_flow):
    field, better = FlowField(warm_flow, 19.3), read_flow("warm")
    samples = (true_sample(better, 4000, 19.3, seed) for seed in range(64))
    results = (Comparison(field, sample, [], recentre=False).overall() for sample in samples)
    found = [scores(field.with_own_errors(result)) for result in results]
    assert np.abs(np.mean(found, axis=0)).max() < 0.4
    assert np.all(np.abs(np.std(found, axis=0) - 1) < 0.25)


def test_at_its_horizon_the_flows_own_error_is_in_the_error_bar(tmp_path):
    flow = small_flow(Henon(0.1), tmp_path, 6, shells=2**14)
    assert flow.horizon < 6
    result = compare(flow, true_sample("cold", 100_000, flow.horizon), recentre=False)
    assert not result["past_horizon"] and np.abs(scores(result)).max() < 1.5
    late = compare(flow, true_sample("cold", 1000, 6), recentre=False)
    assert late["past_horizon"] and late["f_error"] > 0.05


@pytest.mark.parametrize("seed", [1, 2])
def test_the_frame_is_found_well_enough_for_the_filaments(warm_flow, seed):
    sample, centre, velocity = true_sample("warm", 5000, 20, seed), [3, -2, 40], [0.5, 0, -1]
    still = compare(warm_flow, sample)
    assert still["centre"] == still["velocity"] == [0, 0, 0]
    moved = ParticleArrays(sample.positions + centre, sample.velocities + velocity, time=20)
    found = compare(warm_flow, moved)
    assert found["centre"] == pytest.approx(centre, abs=0.005)
    assert found["velocity"] == pytest.approx(velocity, abs=0.003)
    assert found["c2"] == pytest.approx(still["c2"], abs=0.5 * still["c2_error"])


def test_shot_noise_is_seen(warm_flow, tmp_path):
    Shells(Henon(), 2000, 0.02).advance_to(20).save_snapshot(tmp_path / "shells.h5")
    assert scores(compare(warm_flow, tmp_path / "shells.h5"))[0] < -5


def test_the_moments_are_those_of_the_start(warm_flow):
    model, field = Henon(), FlowField(warm_flow, 17)
    sigma = model.dispersions[0]
    for k, found in enumerate(field.kappa, 1):
        radial = quad(lambda r, k=k: 4 * np.pi * r * r * model.f(r, 0, 0) ** (k + 1), 1e-9, 5)[0]
        # The cut in j takes 0.22% of the mass, and next to nothing of these.
        exact = radial * (2 * np.pi * sigma**2 / (k + 1)) ** 1.5 * 1.0022 ** (k + 1)
        assert found == pytest.approx(exact, rel=5e-4)


def test_a_cusp_has_no_higher_correlators(tmp_path, caplog):
    flow = small_flow(PowerLaw(slope=1), tmp_path, 0.1, shells=1000)
    assert np.isnan(FlowField(flow, 0).kappa).tolist() == [False, True, True]
    assert "no C_k from k = 2 on" in caplog.text


def test_the_command_takes_a_flow_and_gives_the_meshs_keys(warm_flow, warm_snapshot, tmp_path):
    sample = true_sample("warm", 3000, 3.217)
    x, u, counts = sample.positions, sample.velocities, [0, 3000, 0, 0, 0, 0]
    path = write_snapshot(tmp_path / "snap", x, u, counts, [1 / 3000] * 6, 3.217)
    options = "--json --threshold 0.02 --no-recentre"
    result = json.loads(
        call("phasematch compare", warm_flow.folder / "flow.h5", path, options).stdout
    )
    on_mesh = compare(warm_snapshot, ParticleArrays(x, u), thresholds=[0.02], recentre=False)
    assert result.keys() - on_mesh.keys() == {"f_error", "horizon", "past_horizon"}
    (inside,) = result["excursions"]
    assert on_mesh.keys() <= result.keys() and inside.keys() == on_mesh["excursions"][0].keys()
    assert result["off_mesh"] == result["negative_f"] == 0 and result["time"] == 3.217
    for name in ("nu", "s_f"):
        assert inside[name] == pytest.approx(on_mesh["excursions"][0][name], rel=3e-3)
    assert abs(inside["delta_s"]) < 3 * inside["sigma_l"]
    assert compare("warm", path, recentre=False)["c2"] == pytest.approx(result["c2"], rel=1e-3)


@pytest.mark.parametrize(("time", "message"), [(None, "has no time"), (21, "outside the flow")])
def test_particles_need_a_time_within_the_flow(warm_flow, time, message):
    with pytest.raises(InputError, match=message):
        compare(warm_flow, ParticleArrays(np.ones((9, 3)), np.ones((9, 3)), time=time))

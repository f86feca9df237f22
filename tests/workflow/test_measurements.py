import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest

from henon_campaign.cluster import Allocation
from henon_campaign.config import Site
from henon_campaign.config.loading import validate
from henon_campaign.measure import measurements
from henon_campaign.methods import Workplace
from henon_campaign.plan.campaign import Campaign
from henon_campaign.plan.measurement_task import measurements_of
from phasematch import compare
from phasematch.statistics.ideal import own_sample
from vlasphere import Interrupted
from vlasphere.support import stop_requested

SIZE = (96, 96, 1024)
MESH, GADGET = "vlasov/warm/96x96x1024", "gadget/warm/300"


@pytest.fixture(scope="module")
def campaign(tmp_path_factory, gadget):
    results, alone = tmp_path_factory.mktemp("results"), Allocation(1, 1, Site())
    sphere = {"name": "warm", "t_end": 0.04, "output_every": 0.02}
    config = {"spheres": sphere, "meshes": {"size": SIZE, "dt": 0.02}, "particles": 300}
    made = Campaign(validate(config))
    made.runs[MESH].simulate(Workplace(results / MESH, alone))
    made.runs[GADGET].sample.write(results / "initial")
    made.runs[GADGET].simulate(Workplace(results / GADGET, alone, results / "initial", gadget))
    return results, measurements_of(made)


@pytest.mark.parametrize("folder", [MESH, GADGET])
def test_one_mesh_is_held_at_a_time(campaign, folder, tmp_path, monkeypatch):
    # The null's points take 35 MB whatever the mesh, which is as much as this small one.
    monkeypatch.setattr("phasematch.statistics.profiles.own_sample", partial(own_sample, n=2**10))
    results, tasks = campaign
    # The first pass loads the compiled kernels.
    measurements.measure(tasks[folder], results, tmp_path)
    tracemalloc.start()
    measurements.measure(tasks[folder], results, tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 4 <= peak / np.prod(SIZE) < 4.5


def stop_after_each_time(monkeypatch):
    """Returns the list of the times that get measured."""
    times, measure_time = [], measurements._measure_time

    def once(measurer, time):
        times.append(time)
        stop_requested.set()
        return measure_time(measurer, time)

    monkeypatch.setattr(measurements, "_measure_time", once)
    return times


@pytest.mark.parametrize("folder", [MESH, GADGET])
def test_a_measurement_resumes_to_the_same_product(campaign, folder, tmp_path, monkeypatch):
    results, tasks = campaign
    measurements.measure(tasks[folder], results, tmp_path / "whole")
    times = stop_after_each_time(monkeypatch)
    for _ in range(2):
        with pytest.raises(Interrupted):
            measurements.measure(tasks[folder], results, tmp_path / "parts")
    measurements.measure(tasks[folder], results, tmp_path / "parts")
    assert times == [0, 0.02, 0.04]
    whole, parts = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("whole", "parts")
    )
    assert whole == parts and len(whole) == 6


def test_times_measured_with_other_settings_are_not_reused(campaign, tmp_path, monkeypatch):
    results, tasks = campaign
    with monkeypatch.context() as patch, pytest.raises(Interrupted):
        stop_after_each_time(patch)
        measurements.measure(tasks[GADGET], results, tmp_path)
    measurements.measure(
        tasks[GADGET].model_copy(update={"thresholds": (0.01,)}), results, tmp_path
    )
    first = pd.read_csv(tmp_path / "excursions.csv").iloc[0]
    snapshots = results / MESH / "snapshot_t0000.000.h5", results / GADGET / "snapshot_t0000_000"
    (direct,) = compare(*snapshots, thresholds=[0.01])["excursions"]
    assert (first.t, first.threshold) == (0, 0.01)
    assert first.entropy == pytest.approx(direct["entropy"], rel=1e-12)

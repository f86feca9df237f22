"""Signals to Snakemake's whole process group, as a terminal or a service manager sends them."""

import json
import os
import signal
from contextlib import suppress
from pathlib import Path

import h5py
import psutil
import pytest

from henon_campaign.gadget2 import saved_state
from henon_campaign.gadget2.process import time_reached
from support import call, start, wait_for

pytestmark = pytest.mark.workflow

ENDLESS = {
    "campaign": "long",
    "spheres": {"name": "warm", "t_end": 2000, "output_every": 5},
    "meshes": {"size": [48, 48, 4], "dt": 0.005},
    "shells": {"number": 1e4, "dt": 0.005},
    "particles": 1000,
}


def processes_in(folder):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            found += [process] * Path(process.cwd()).is_relative_to(folder)
    return found


class Campaign:
    def __init__(self, folder, gadget):
        call("henon init", folder)
        (folder / "long.yaml").write_text(
            json.dumps(ENDLESS | {"gadget": {"executable": str(gadget)}})
        )
        self.folder, results = folder, folder / "results/long"
        self.stepped = [results / "vlasov/warm/48x48x4", results / "shells/warm/10000-random"]
        self.gadget = results / "gadget/warm/1000"

    def snapshots(self):
        return [len(list(folder.glob("snapshot_*"))) for folder in self.stepped]

    def saved_times(self):
        times = []
        for folder in self.stepped:
            with h5py.File(folder / "checkpoint.h5") as file:
                times.append(file.attrs["time"])
        return [*times, saved_state(self.gadget)["time"]]

    def run_until_signalled(self, number, ranks):
        """Returns times that the runs had passed when the signal came."""
        before, gadget_before = self.snapshots(), saved_state(self.gadget)["time"]
        site = f"site={{vlasov_ranks: {ranks}, gadget_ranks: {ranks}}}"
        command = "snakemake vlasov shells gadget --cores 5 --configfile long.yaml --config"
        with (
            (self.folder / "log").open("w") as log,
            start(
                command, [site], cwd=self.folder, start_new_session=True, stdout=log, stderr=log
            ) as snakemake,
        ):
            try:
                wait_for(
                    lambda: all(a > b + 1 for a, b in zip(self.snapshots(), before, strict=True)),
                    240,
                )
                wait_for(lambda: time_reached(self.gadget / "work") > gadget_before + 0.05)
                passed = [5 * (count - 1) for count in self.snapshots()]
                passed.append(time_reached(self.gadget / "work"))
            finally:
                os.killpg(snakemake.pid, number)
            snakemake.wait(60)
        return passed


@pytest.mark.usefixtures("ctrl_c_is_heard")
@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_every_kind_of_run_checkpoints_before_snakemake_ends(number, ranks, gadget, tmp_path):
    campaign = Campaign(tmp_path, gadget)
    passed = campaign.run_until_signalled(number, ranks)
    assert processes_in(tmp_path) == []
    assert all(
        saved >= time > 0 for saved, time in zip(campaign.saved_times(), passed, strict=True)
    )


def test_no_rank_outlives_a_kill(gadget, tmp_path):
    Campaign(tmp_path, gadget).run_until_signalled(signal.SIGKILL, 2)
    assert wait_for(lambda: not processes_in(tmp_path), 20)

import os

import pytest
from hypothesis import HealthCheck, settings

from henon_campaign.gadget2 import build_gadget, fetch_gadget
from support import ROOT, SHARING_CORES, unpack_release

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
os.environ.update(SHARING_CORES)


@pytest.fixture(scope="session")
def gadget_archive(tmp_path_factory):
    """GADGET_ARCHIVE names a local copy, for a machine without a network."""
    archive = tmp_path_factory.mktemp("source") / "source.tar.gz"
    fetch_gadget(archive, os.environ.get("GADGET_ARCHIVE"))
    return archive


@pytest.fixture(scope="session")
def gadget(gadget_archive, tmp_path_factory):
    executable = tmp_path_factory.mktemp("build") / "Gadget2"
    build_gadget(gadget_archive, executable, None)
    return executable


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The environment for the code that first wrote format 1."""
    return unpack_release("6fde469", tmp_path_factory.mktemp("release"))


@pytest.fixture
def in_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)

import dataclasses
import fcntl
import functools
import os
import shlex
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

from henon_campaign.gadget2 import build_gadget, fetch_gadget
from slurm_cluster import obstacle, running_cluster
from support import DATA, ROOT, SHARING_CORES, call, unpack_release
from vlasphere.cli import main
from vlasphere.compute import threads
from vlasphere.models import sampling

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
os.environ.update(SHARING_CORES, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
# Open MPI counts whole cores, and the machine may have one.
os.environ.update(OMPI_MCA_rmaps_base_oversubscribe="1", OMPI_MCA_mpi_yield_when_idle="1")
IS_ONE_OF_MANY = "PYTEST_XDIST_WORKER" in os.environ
if IS_ONE_OF_MANY:
    # The other workers have the cores, and threads that share one wait for each other every step.
    threads.usable_cores = lambda: 1


def pytest_xdist_auto_num_workers(config):
    """Two more than the cores if the tests of Slurm may run, for those mostly wait."""
    return min(threads.usable_cores(), 6) + 2 * ("not workflow" not in config.option.markexpr)


def pytest_collection_modifyitems(items):
    """Files go to the workers in this order, and the longest must not come last."""
    first = [
        "test_slurm_campaign",
        "test_slurm",
        "test_slurm_site",
        "test_smoke",
        "test_upgrade",
        "test_precision",
    ]
    items.sort(key=lambda item: [*first, item.path.stem].index(item.path.stem))


@pytest.fixture(scope="session", autouse=True)
def samplers_share_their_tables():
    """Each takes half a second, and hundreds are of the same few models, which cannot change."""
    fresh, kept = sampling._Table, functools.lru_cache(3)(sampling._Table)

    def table(model, *cuts):
        return (kept if model._is_ours and dataclasses.is_dataclass(model) else fresh)(model, *cuts)

    sampling._Table = table


@pytest.fixture
def ctrl_c_is_heard():
    """A process in the background ignores it, and so would all that it starts."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


def made_once(tmp_path_factory, name, make):
    """For all workers together."""
    own = tmp_path_factory.getbasetemp()
    path = (own.parent if IS_ONE_OF_MANY else own) / name
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            make(path)
    return path


@pytest.fixture(scope="session")
def gadget_archive(tmp_path_factory):
    """GADGET_ARCHIVE names a local copy, for a machine without a network."""
    local = os.environ.get("GADGET_ARCHIVE")
    return made_once(tmp_path_factory, "source.tar.gz", lambda path: fetch_gadget(path, local))


@pytest.fixture(scope="session")
def gadget(gadget_archive, tmp_path_factory):
    return made_once(
        tmp_path_factory, "Gadget2", lambda path: build_gadget(gadget_archive, path, None)
    )


@pytest.fixture(scope="session")
def open_mpi_code(tmp_path_factory):
    """A program of a user's, built with the system's Open MPI."""
    if not (compiler := shutil.which("mpicc.openmpi")):
        stop = pytest.fail if os.environ.get("REQUIRE_OPEN_MPI") else pytest.skip
        stop("Open MPI is not installed")
    source = DATA / "standstill.c"
    return made_once(tmp_path_factory, "code", lambda path: call([compiler, source, "-o", path]))


@pytest.fixture(scope="module")
def booted_cluster(tmp_path_factory):
    if reason := obstacle():
        (pytest.fail if os.environ.get("REQUIRE_SLURM") else pytest.skip)(reason)
    # Tests stop jobs in their first steps. One that still compiles would outlast Slurm's KillWait.
    two_steps = "vlasphere run --mesh 32 32 8 --dt 0.01 --t-end 0.02 --out"
    made_once(tmp_path_factory, "compiled", lambda path: call(two_steps, path))
    with running_cluster() as running:
        yield running


@pytest.fixture
def cluster(booted_cluster):
    yield booted_cluster
    booted_cluster.reset()


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """The environment for the code that first wrote format 1."""
    return unpack_release("6fde469", tmp_path_factory.mktemp("release"))


@pytest.fixture
def in_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture
def sample(monkeypatch, capsys, tmp_path):
    """Runs `vlasphere sample` in a scratch folder, and returns what it printed."""

    def run(options, status="0"):
        monkeypatch.setattr("sys.argv", ["", "sample", *shlex.split(options)])
        with pytest.raises(SystemExit, match=status):
            main()
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run

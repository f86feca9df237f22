import pytest

from support import small_flow
from vlasphere import Henon, Mesh, Simulation


@pytest.fixture(scope="session")
def warm_snapshot():
    return Simulation(Henon(0.5), Mesh(320, 200, 128, v_max=1.4), 0.01).snapshot()


@pytest.fixture(scope="session")
def warm_flow(tmp_path_factory):
    return small_flow(Henon(0.5), tmp_path_factory.mktemp("flow"), 20, shells=2**17)

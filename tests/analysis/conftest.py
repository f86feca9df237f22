import pytest

from vlasphere import Henon, Mesh, Simulation


@pytest.fixture(scope="session")
def warm_snapshot():
    return Simulation(Henon(0.5), Mesh(320, 200, 128, v_max=1.4), 0.01).snapshot()

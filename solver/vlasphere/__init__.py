"""A semi-Lagrangian Vlasov-Poisson solver in spherical symmetry. See docs/api.md.

>>> simulation = Simulation(Henon(virial_ratio=0.5), Mesh(256, 256, 32), dt=0.005)
>>> f = simulation.advance_to(10).snapshot().f

Only the names in __all__ are public.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._version import __version__

if TYPE_CHECKING:
    from .errors import InputError, Interrupted, RunError
    from .mesh import Mesh
    from .models import Henon, Hernquist, Model, Plummer, PowerLaw
    from .runner import run
    from .sampling import Sampler
    from .shells import Shells
    from .simulation import Simulation
    from .snapshots import Snapshot, read_snapshot

__all__ = [
    "Henon",
    "Hernquist",
    "InputError",
    "Interrupted",
    "Mesh",
    "Model",
    "Plummer",
    "PowerLaw",
    "RunError",
    "Sampler",
    "Shells",
    "Simulation",
    "Snapshot",
    "__version__",
    "read_snapshot",
    "run",
]

_MODULES = ("errors", "mesh", "models", "snapshots", "simulation", "runner", "sampling", "shells")


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command can catch signals before numba loads."""
    if name in __all__:
        for module in _MODULES:
            if found := getattr(importlib.import_module(f".{module}", __name__), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

"""Does a set of particles sample a Vlasov solution? See docs/api.md.

>>> compare("warm/snapshot_t0010.000.h5", "gadget/snapshot_010")["c1"]

Only the names in __all__ are public.
"""

from vlasphere import __version__

from .comparison import compare
from .particles import ParticleArrays, read_particles

__all__ = ["ParticleArrays", "__version__", "compare", "read_particles"]

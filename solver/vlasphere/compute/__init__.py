"""How the work is done fast: compiled kernels, vector lanes, threads and MPI ranks.
No physics is here."""

from . import cells, series, simd
from .jit import Array, inline, kernel
from .ranks import Ranks, launched_world
from .simd import ALL_LANES, WIDTH, Lanes, aligned_zeros
from .threads import Team, shared_team, take_next, usable_cores

"""The paper's method: f on a mesh, advanced by splitting and splines.
Start at solver.py, then kernels/sweep.py."""

from ..phase_space import Mesh
from .kernels import Kernel
from .method import run
from .parameters import EMPTY_THRESHOLD, Parameters, Precision
from .simulation import Simulation

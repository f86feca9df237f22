"""Any particles under their own gravity: by a direct sum, or by its average over directions.
These are the references of the paired test. Arrays have a row for each axis, and G = 1."""

from .direct import DirectSum
from .softening import KERNELS, Softening
from .spherical import SphericalGravity
from .stepping import Gravity, leapfrog, steps_between

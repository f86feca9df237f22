"""Do these particles sample that f? Centring, correlators, entropy, sphericity and profiles.
Start at comparison.py."""

from . import comparison
from .comparison import Comparison, compare
from .entropy import Excursion, excursion
from .field import ORDERS, Field
from .profiles import mesh_tables
from .projections import SLICE_INTERVAL, mesh_images
from .sphericity import signed_log

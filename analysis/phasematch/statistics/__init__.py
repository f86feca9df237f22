"""Do these particles sample that f? Centring, correlators, entropy, sphericity and profiles.
Start at comparison.py."""

from . import centring, comparison
from .comparison import Comparison, compare, flow_field
from .entropy import Excursion, excursion
from .field import ORDERS, Field
from .frames import at_rest, reduced_coordinates
from .profiles import mesh_tables
from .projections import SLICE_INTERVAL, mesh_images
from .sphericity import signed_log

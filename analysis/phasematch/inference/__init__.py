"""From the curves of many runs to a few numbers, each with an interval.
docs/method.md defines them."""

from .curves import (
    DEPARTED,
    Dip,
    departure_time,
    dip_of,
    first_crossing,
    orbit_sizes,
    with_null,
)
from .ensembles import PREDICTED, departure_laws, families, logarithms, twin_of, values_by_number
from .growth import gaps_of, growth_rates, growth_window
from .intervals import Estimate, Trend, mean_of, pooled, range_of

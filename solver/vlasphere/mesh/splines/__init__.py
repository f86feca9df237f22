"""Cubic and quintic B-splines: the filters that give their coefficients, and their weights.
Both keep a constant exactly, also in single precision."""

from .filters import CUBIC, POLES, Filters, Poles, Spline, filters_for, make_spline, read_taps
from .weights import spline_at, weights

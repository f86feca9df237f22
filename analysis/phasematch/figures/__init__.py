"""Figures, in one style.
They are drawn from measured products alone, so they need no snapshot."""

from .catalogue import DRAWINGS
from .phase_space import movie
from .structure import drift, escaping_mass, final_density
from .style import MeasuredSphere, Style, paper_style, save

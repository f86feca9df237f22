"""Figures, in one style.
Those of a campaign are drawn from measured products alone, so they need no snapshot."""

from .catalogue import DRAWINGS
from .flows import one_picture
from .kernels import plane_errors
from .phase_space import movie, rows_of_images
from .sphere import MeasuredSphere
from .structure import drift, escaping_mass, final_density
from .style import WIDTH, Style, keep_layout, palette, paper_style, save, save_figure

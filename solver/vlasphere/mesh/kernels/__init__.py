"""The compiled inner loops of a step: kick, splines, drift and the central kernel.
sweep.py fuses them into one pass over a tile."""

from . import central, spans, tally
from .central import DelayLines, Kernel
from .layout import Grid, make_grid, make_workspace, stored_rows
from .spans import Rows, span_of, whole_blocks
from .splines import POLES
from .sweep import SWEEPS, Job, Stack, Step

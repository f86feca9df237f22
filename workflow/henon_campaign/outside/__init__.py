"""Running a program that we know nothing of, and finding its snapshots.
Nothing here knows of the config: methods/codes.py does."""

from .outputs import INDEX, find_snapshots, rough_diagnostics
from .placeholders import PLACEHOLDERS, filled, filled_command, read_template
from .program import run_program, with_its_launcher

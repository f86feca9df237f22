"""A whole run against a flow and against its own initial particles, and its report.
Start at scoring.py."""

from .code import score_code
from .particles import energies_of
from .result import Score
from .scoring import SEEDS, score_run
from .several import score_runs

"""A whole run against a flow, beside random shells of the same N, and its report.
Start at scoring.py."""

from .particles import energies_of
from .scoring import SEEDS, score_run
from .verdict import summary_of

"""The N-body codes that `vlasphere sample --for` knows: a table, and a script for each."""

from .script import fitted_advice, script_for, snapshots_of
from .table import CODES, Code, code_named

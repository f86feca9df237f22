"""The N-body codes that `vlasphere sample --for` knows: a table, and a script for each."""

from .table import CODES, Code

"""From products to figures, movies and report.html.
No snapshot is read here."""

from .drawing import draw
from .page import write_report

"""The flow: a history of M(<r), and f at any point by tracing its orbit back to t = 0.
docs/flow.md has the method. Start at solution.py."""

from .accuracy import HORIZON_ERROR, relative_error
from .method import run_flow
from .settings import BYTES_A_SHELL, Settings, default_dt
from .solution import FLOW, Flow, as_flow, is_flow, read_flow

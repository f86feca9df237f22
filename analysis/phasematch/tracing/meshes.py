"""How far a mesh snapshot is from the true f."""

import numpy as np

from vlasphere import Flow
from vlasphere.flow import relative_error

from ..statistics import Field

POINTS = 2**14


def mesh_error(field: Field, flow: Flow, time: float) -> dict[str, float]:
    """In the measure of the flow's own error. A point off the mesh meets f = 0."""
    r, v, j, masses = flow.initial_shells(POINTS)
    found = np.nan_to_num(field.at(*flow.carry(r, v, j, 0, time), j)[0])
    return {
        "error": relative_error(found, flow.f(r, v, j, 0), masses),
        "flow_error": float(flow.error(time)),
        "horizon": flow.horizon,
    }

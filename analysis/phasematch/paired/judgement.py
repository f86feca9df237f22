"""The paired test of a run, from its snapshots to its numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vlasphere import Flow
from vlasphere.compute import Array
from vlasphere.models import step_for
from vlasphere.nbody import Softening
from vlasphere.support import log

from ..particles import Scaled
from .budget import budget_of
from .diagnosis import SIGNIFICANT, Diagnosis, diagnose
from .kernels import best_kernel
from .pairing import Pairing, exact_twin, pair
from .remainder import ABOVE_NOISE
from .run import Run

# It passes Gadget-2 and falcON at their usual settings, with room for any seed.
TOLERANCE = 0.015
USUAL_KERNEL = "spline"
# The budget needs no more, and costs two runs of all particles to the last snapshot.
_SHORTEST_STEP = 0.0025


class Paired(NamedTuple):
    softening: Softening
    # Of score.json. The first is None if no snapshot is early enough.
    record: dict[str, Any] | None
    faults: list[dict[str, Any]]
    budget: pd.DataFrame
    # The tracers' initial positions, and the error of each that no named fault explains.
    where: Array | None = None


def paired_test(
    flow: Flow,
    snapshots: Mapping[float, Scaled],
    length: float,
    kernel: str | None,
    tolerance: float,
) -> Paired:
    """`length` is the softening in the model's units. Without a `kernel`, the best one is taken."""
    run = Run(snapshots)
    step = step_for(flow.model, len(run.ids))
    exact = exact_twin(run, Softening(length, kernel or USUAL_KERNEL), step, tolerance)
    how = "direct summation" if exact.is_direct else "spherical gravity"
    log.info("Evolving the same %d particles by %s.", len(run.ids), how)
    if kernel is None and (first := pair(run, exact.but(times=exact.times[:1]), tolerance)):
        exact = exact.but(softening=Softening(length, best_kernel(first)))
    spherical = exact.but(is_direct=False, times=run.times, step=max(step, _SHORTEST_STEP))
    if (pairing := pair(run, exact, tolerance)) is None:
        log.warning(
            "By the first snapshot, at t = %g, even two exact runs have drifted apart. The paired "
            "test needs one before the collapse, as at t = 1.",
            run.times[0],
        )
        return Paired(exact.softening, None, [], budget_of(flow, run, spherical, run.ids[:0], {}))
    found = diagnose(pairing, run.ids, tolerance)
    own = dict(zip(pairing.twin.times, found.own * pairing.yardstick[:, None, None], strict=True))
    faults = [
        {key: getattr(each, key) for key in ("name", "size", "error", "effect", "alike")}
        | each.details
        for each in found.faults
    ]
    return Paired(
        exact.softening,
        _record(pairing, found, tolerance) | {"kernel_is_fitted": kernel is None},
        faults,
        budget_of(flow, run, spherical, pairing.tracers, own),
        np.vstack([pairing.twin.start[:3], found.unexplained]),
    )


def _record(pairing: Pairing, found: Diagnosis, tolerance: float) -> dict[str, Any]:
    twin, (size, error) = pairing.twin, found.gravity
    floors = ABOVE_NOISE * pairing.noise
    # Against spherical gravity, the errors hold only what is significant already.
    limits = np.maximum(tolerance, floors * twin.is_direct)
    least = floors.min() if twin.is_direct else SIGNIFICANT * error
    rows = pd.DataFrame({"t": twin.times, "error": found.errors, "noise": pairing.noise})
    return {
        "passed": bool((found.errors <= limits).all()),
        "error": float(found.errors.max()),
        "tolerance": tolerance,
        "gravity": {"size": size, "error": error},
        "smallest_fault": float(max(tolerance, least)),
        "smallest_noise": float(max(tolerance, floors.min())),
        "reference": "direct" if twin.is_direct else "spherical",
        **{"softening": twin.softening.length, "kernel": twin.softening.kernel},
        **{"step": pairing.step, "until": twin.times[-1], "times": rows.to_dict("records")},
    }

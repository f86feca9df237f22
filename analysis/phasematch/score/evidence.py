"""Why a run that has not failed may still not pass."""

from collections.abc import Iterator, Mapping

from vlasphere import Flow

from ..particles import Scaled
from .snapshots import same_places

# A code that writes at the nearest step may stop this share short of the time that it was given.
_SHORT = 5e-3


def has_moved(snapshots: Mapping[float, Scaled]) -> bool:
    first, *later = snapshots.values()
    return not later or not all(same_places(first, each) for each in reversed(later))


def doubts_about(
    flow: Flow, snapshots: Mapping[float, Scaled], until: float | None, smallest: float
) -> Iterator[str]:
    """`until` is in the files' units. `smallest` is the least change of G that would fail."""
    last, unit = max(snapshots), next(iter(snapshots.values())).units.time
    if until is not None and last * unit < until * (1 - _SHORT):
        yield f"The run must reach t = {until:g}, but is scored only up to t = {last * unit:.6g}."
    if not last:
        yield (
            "Only t = 0 could be scored, so no dynamics are tested. Add later snapshots, up to "
            f"t = {flow.t_end * unit:.4g}, where the flow ends."
        )
    elif min(time for time in snapshots if time) > flow.horizon:
        yield (
            f"Every later snapshot is past t = {flow.horizon * unit:.4g}, the horizon up to which "
            "the flow is accurate. Add earlier ones."
        )
    elif not has_moved(snapshots):
        yield "The particles have not moved: every snapshot has the positions of the first."
    elif smallest >= 1:
        yield (
            "The run is too short or too small: it could have passed with no gravity at all. Add "
            "later snapshots or more particles, or give t = 0 and --softening."
        )

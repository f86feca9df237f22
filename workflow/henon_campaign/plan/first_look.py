"""The cheapest runs of a campaign that give every figure of the paper, for a first report."""

from collections.abc import Iterable
from pathlib import Path

from ..methods import Run
from .campaign import Campaign

# Beyond this share of the whole campaign's cost, the wait for the whole report is not much longer.
_LARGEST_SHARE = 0.5


def _seconds(*runs: Run) -> float:
    return sum(run.cost(1, 1).core_seconds for run in runs)


def _cheapest(campaign: Campaign) -> Iterable[Run]:
    yield from campaign.kernel_runs
    yield from (run for run in campaign.variant_runs if run.sample.realisation == 1)
    for name in campaign.spheres:
        yield from campaign.gadget[name][:1]
        yield from (flow for flow in campaign.flows[name] if flow.packaged)


def first_look(campaign: Campaign) -> Campaign | None:
    """None if the campaign has a report already, or if a first one would save little time."""
    references = {name: min(campaign.whole_meshes(name), key=_seconds) for name in campaign.spheres}
    runs = [*references.values(), *_cheapest(campaign)]
    is_small = _seconds(*runs) < _LARGEST_SHARE * _seconds(*campaign.runs.values())
    if is_small and not Path(campaign.folder, "report.html").exists():
        return campaign.part("first", runs, references)
    return None

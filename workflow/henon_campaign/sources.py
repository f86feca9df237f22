"""Which measured products a figure or the report reads."""

from collections.abc import Iterable
from typing import Any

from .campaign import Campaign
from .runs import Record, VlasovRun


class Sources(Record):
    """The products of one sphere that something reads, as folders under measured/."""

    name: str
    title: str
    times: tuple[float, ...] = ()
    reference: str = ""
    meshes: tuple[str, ...] = ()
    gadget: tuple[str, ...] = ()
    shells: tuple[str, ...] = ()
    variants: tuple[str, ...] = ()
    # The particle numbers to keep, if not all.
    particles: tuple[int, ...] | None = None

    @property
    def products(self) -> tuple[str, ...]:
        return self.meshes + self.gadget + self.shells + self.variants


def sources(
    campaign: Campaign, name: str, meshes: Iterable[VlasovRun] = (), *families: str, **more: Any
) -> Sources:
    sphere = campaign.spheres[name]
    runs = {"gadget": campaign.gadget[name], "shells": campaign.shells[name]}
    runs["variants"] = [run for run in campaign.variant_runs if run.sphere == name]
    present: dict[str, Any] = {family: (f"{family}/{name}",) for family in families if runs[family]}
    present["times"] = sphere.shown_times
    return Sources(
        name=name,
        title=sphere.title,
        reference=campaign.reference[name].label,
        meshes=tuple(run.folder for run in meshes),
        **present | more,
    )

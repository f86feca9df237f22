"""Which measured products a figure or the report reads."""

from collections.abc import Collection, Iterable
from typing import Any

from ..config import Record
from ..methods import Run, VlasovRun
from .campaign import Campaign
from .inventory import inventory_of


class Source(Record):
    # A folder under measured/, which may hold other runs too.
    product: str
    run: str


class Sources(Record):
    """The measured runs of one sphere that something reads."""

    name: str
    title: str
    times: tuple[float, ...] = ()
    reference: str = ""
    # Folders under measured/.
    meshes: tuple[str, ...] = ()
    gadget: tuple[Source, ...] = ()
    shells: tuple[Source, ...] = ()
    variants: tuple[Source, ...] = ()

    @property
    def products(self) -> tuple[str, ...]:
        particles = (each.product for each in self.gadget + self.shells + self.variants)
        return (*self.meshes, *dict.fromkeys(particles))


def sources(
    campaign: Campaign,
    name: str,
    meshes: Iterable[VlasovRun] = (),
    *families: str,
    only_n: Collection[int] = (),
    **more: Any,
) -> Sources:
    """`only_n` selects among the Gadget runs."""
    sphere, product_of = campaign.spheres[name], inventory_of(campaign).product_of
    runs: dict[str, Iterable[Run]] = {
        "gadget": [run for run in campaign.gadget[name] if not only_n or run.sample.n in only_n],
        "shells": campaign.shells[name],
        "variants": [run for run in campaign.variant_runs if run.sphere == name],
    }
    fields: dict[str, Any] = {"times": sphere.shown_times, "meshes": [run.folder for run in meshes]}
    for family in families:
        names = [run.name for run in runs[family]]
        fields[family] = [Source(product=product_of(f"{family}/{name}/{n}"), run=n) for n in names]
    reference = campaign.reference[name].label
    return Sources(name=name, title=sphere.title, reference=reference, **fields | more)


def with_meshes(campaign: Campaign, *families: str) -> list[Sources]:
    return [sources(campaign, name, runs, *families) for name, runs in campaign.meshes.items()]

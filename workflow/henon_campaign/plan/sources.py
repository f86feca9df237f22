"""Which measured products a figure or the report reads."""

from collections.abc import Iterable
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
    particles: Iterable[int] | None = None,
    **more: Any,
) -> Sources:
    """`particles` are the N of the Gadget runs to keep, if not all."""
    sphere, product_of = campaign.spheres[name], inventory_of(campaign).product_of
    runs: dict[str, Iterable[Run]] = {
        "gadget": [
            run for run in campaign.gadget[name] if particles is None or run.sample.n in particles
        ],
        "shells": campaign.shells[name],
        "variants": [run for run in campaign.variant_runs if run.sphere == name],
    }
    present: dict[str, Any] = {
        family: [
            Source(product=product_of(f"{family}/{name}/{run.name}"), run=run.name)
            for run in runs[family]
        ]
        for family in families
    }
    present["times"] = sphere.shown_times
    return Sources(
        name=name,
        title=sphere.title,
        reference=campaign.reference[name].label,
        meshes=tuple(run.folder for run in meshes),
        **present | more,
    )

"""Which measured products a figure or the report reads."""

from collections.abc import Collection, Iterable
from typing import Any

from pydantic import model_serializer

from ..config import Record
from ..methods import Run, VlasovRun
from .campaign import Campaign
from .inventory import inventory_of
from .measurement_task import against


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
    # Folders too, each with a mesh and the flow that it is measured against.
    mesh_errors: tuple[str, ...] = ()
    flows: tuple[str, ...] = ()
    codes: tuple[Source, ...] = ()

    @property
    def products(self) -> tuple[str, ...]:
        families = self.gadget + self.codes + self.shells + self.variants
        particles = (each.product for each in families)
        return (*self.meshes, *dict.fromkeys([*particles, *self.mesh_errors, *self.flows]))

    @model_serializer(mode="wrap")
    def _later_defaults_unsaid(self, dump: Any) -> dict[str, Any]:
        """Snakemake would take the extra keys for a change, and draw every figure again."""
        later = ["mesh_errors", "flows"] * (not self.flows) + ["codes"] * (not self.codes)
        return {key: value for key, value in dump(self).items() if key not in later}


def _against_flows(campaign: Campaign, name: str) -> list[list[str]]:
    """For each flow that judges any mesh, the folders of those products."""
    wanted, pairs = inventory_of(campaign).wanted, campaign.flows_and_meshes(name)
    folders = ([against(flow, mesh) for mesh in meshes] for flow, meshes in pairs)
    return list(filter(None, ([each for each in some if each in wanted] for some in folders)))


def sources(
    campaign: Campaign,
    name: str,
    meshes: Iterable[VlasovRun] = (),
    *families: str,
    only_n: Collection[int] = (),
    **more: Any,
) -> Sources:
    """`only_n` selects among the runs of Gadget and of other codes."""
    sphere, product_of = campaign.spheres[name], inventory_of(campaign).product_of
    runs: dict[str, Iterable[Run]] = {
        "gadget": [run for run in campaign.gadget[name] if not only_n or run.sample.n in only_n],
        "codes": [run for run in campaign.codes[name] if not only_n or run.sample.n in only_n],
        "shells": campaign.shells[name],
        "variants": [run for run in campaign.variant_runs if run.sphere == name],
    }
    fields: dict[str, Any] = {"times": sphere.shown_times, "meshes": [run.folder for run in meshes]}
    if "flows" in families and (judged := _against_flows(campaign, name)):
        fields |= {"mesh_errors": judged[0], "flows": [folders[0] for folders in judged]}
    for family in runs.keys() & families:
        names = [run.name for run in runs[family]]
        fields[family] = [Source(product=product_of(f"{family}/{name}/{n}"), run=n) for n in names]
    reference = campaign.reference[name].label
    return Sources(name=name, title=sphere.title, reference=reference, **fields | more)


def with_meshes(campaign: Campaign, *families: str) -> list[Sources]:
    return [sources(campaign, name, runs, *families) for name, runs in campaign.meshes.items()]

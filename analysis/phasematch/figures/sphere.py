"""What every figure of a campaign is given, and the line that each run gets."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..inference import (
    PAPER_TOLERANCE,
    departure_time,
    excess_of,
    tolerance_of,
    values_by_number,
)
from ..products import MeasuredRun
from .style import Style

_MARKERS = "os^Dv"
_DASHES = (
    (0, (5, 2)),
    (0, (1, 1.2)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (2.5, 2.5)),
    (0, (8, 2, 1, 2, 1, 2)),
)


@dataclass(frozen=True)
class MeasuredSphere:
    """The measured runs of one sphere that a figure uses."""

    name: str
    title: str
    times: tuple[float, ...] = ()
    reference: str = ""
    meshes: list[MeasuredRun] = field(default_factory=list)
    gadget: list[MeasuredRun] = field(default_factory=list)
    codes: list[MeasuredRun] = field(default_factory=list)
    shells: list[MeasuredRun] = field(default_factory=list)
    variants: list[MeasuredRun] = field(default_factory=list)
    # The meshes as measured against the first of the flows.
    mesh_errors: list[MeasuredRun] = field(default_factory=list)
    flows: list[MeasuredRun] = field(default_factory=list)
    # Particles and shells as measured against that flow, and its own pictures.
    traced: list[MeasuredRun] = field(default_factory=list)
    flow_pictures: list[MeasuredRun] = field(default_factory=list)
    # The meshes of figure A1, alone and against the flow.
    kernels: list[MeasuredRun] = field(default_factory=list)
    kernel_errors: list[MeasuredRun] = field(default_factory=list)
    # Runs of the same sphere with no apodization.
    halo: list[MeasuredRun] = field(default_factory=list)
    growth: list[MeasuredRun] = field(default_factory=list)
    # Gadget's runs, each with its excess pull and its error budget.
    paired: list[MeasuredRun] = field(default_factory=list)
    # Against the flow: Gadget at other force tolerances, and flows with the tree's error.
    tree: list[MeasuredRun] = field(default_factory=list)
    tree_flows: list[MeasuredRun] = field(default_factory=list)

    @property
    def reference_run(self) -> MeasuredRun:
        return next(run for run in self.meshes if run.label == self.reference)

    @property
    def n_body(self) -> list[MeasuredRun]:
        return [*self.gadget, *self.codes]

    def traced_by(self, method: str) -> list[MeasuredRun]:
        """Of shells, only the random ones."""
        runs = (run for run in self.traced if run.info["method"] == method)
        return [run for run in runs if not run.info.get("quiet")]

    @property
    def shell_departures(self) -> dict[int, list[float]]:
        """When random shells leave the flow, by N."""
        return values_by_number(self.traced_by("shells"), departure_time)

    def departure_of(self, paired: MeasuredRun) -> float:
        """When that run of Gadget leaves the flow. NaN if it does not."""
        same = (run for run in (*self.traced, *self.tree) if run.title == paired.title)
        return next(map(departure_time, same), math.nan)

    @property
    def paired_as_in_the_paper(self) -> list[MeasuredRun]:
        """Those with its force tolerance. Each seed counts once, by its main run if any."""
        runs = (run for run in self.paired[::-1] if tolerance_of(run) == PAPER_TOLERANCE)
        return list({(run.n, run.realisation): run for run in runs}.values())[::-1]

    @property
    def excesses(self) -> dict[int, list[float]]:
        """Of Gadget's pull at the paper's force tolerance, by N."""
        return values_by_number(self.paired_as_in_the_paper, excess_of)

    @property
    def against(self) -> str:
        return f"{self.title}; against Vlasov {self.reference}"

    @property
    def variants_title(self) -> str:
        """If the variants differ in N, their labels give it."""
        first, *others = {run.n for run in self.variants}
        return "Gadget" if others else f"Gadget N = {first:,}"

    def key(self, run: MeasuredRun, **more: Any) -> dict[str, Any]:
        """What identifies a curve in a figure's table."""
        return {"sphere": self.name, "run": run.title, **more}

    def line(self, run: MeasuredRun, style: Style) -> dict[str, Any]:
        """Meshes are black, the reference solid. Particles are coloured by N, shells dashed.

        Each code other than Gadget has a marker.
        """
        if run.info["method"] == "codes":
            codes = list(
                dict.fromkeys(each.info["code"] for each in self.codes or self.traced_by("codes"))
            )
            marker = _MARKERS[codes.index(run.info["code"]) % len(_MARKERS)]
            marks = {"marker": marker, "markersize": 3, "markevery": 0.08, "fillstyle": "none"}
            return {"color": style.colour(run.n), "linewidth": 0.5, "label": run.title} | marks
        if run.info["method"] != "vlasov":
            dashes = "-" if run.info["method"] == "gadget" else _DASHES[run.info["quiet"]]
            return {"color": style.colour(run.n), "linestyle": dashes, "label": run.title}
        others = [mesh.label for mesh in self.meshes if mesh.label != self.reference]
        dashes = _DASHES[others.index(run.label) % len(_DASHES)] if run.label in others else "-"
        return {"color": "black", "linestyle": dashes, "label": run.title, "zorder": 3}

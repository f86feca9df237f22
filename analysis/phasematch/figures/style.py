"""One look for all figures, and what every figure is given and gives back."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vlasphere import __version__
from vlasphere.support import atomic, write_text

from ..products import MeasuredRun

# The width of a two-column page, in inches.
WIDTH = 7.1
# Okabe and Ito's colours, which stay apart under colour blindness.
_PALETTE = ("#E69F00", "#009E73", "#0072B2", "#D55E00", "#CC79A7", "#56B4E9", "#8C6D31", "#7B3294")
_MARKERS = "os^Dv"
_DASHES = (
    (0, (5, 2)),
    (0, (1, 1.2)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (2.5, 2.5)),
    (0, (8, 2, 1, 2, 1, 2)),
)


@dataclass(frozen=True)
class Style:
    # Every N of the campaign, so that each keeps its colour from figure to figure.
    particle_numbers: tuple[int, ...] = ()
    colour_map: str = "magma_r"
    dpi: int = 150

    def colour(self, n: int) -> str:
        return palette(self.particle_numbers.index(n))


def palette(index: int) -> str:
    return _PALETTE[index % len(_PALETTE)]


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

    @property
    def reference_run(self) -> MeasuredRun:
        return next(run for run in self.meshes if run.label == self.reference)

    @property
    def n_body(self) -> list[MeasuredRun]:
        return [*self.gadget, *self.codes]

    @property
    def against(self) -> str:
        return f"{self.title}; against Vlasov {self.reference}"

    def key(self, run: MeasuredRun, **more: Any) -> dict[str, Any]:
        """What identifies a curve in a figure's table."""
        return {"sphere": self.name, "run": run.title, **more}

    def line(self, run: MeasuredRun, style: Style) -> dict[str, Any]:
        """Meshes are black, the reference solid. Particles are coloured by N, shells dashed.

        Each code other than Gadget has a marker.
        """
        if run.info["method"] == "codes":
            codes = list(dict.fromkeys(each.info["code"] for each in self.codes))
            marker = _MARKERS[codes.index(run.info["code"]) % len(_MARKERS)]
            marks = {"marker": marker, "markersize": 3, "markevery": 0.08, "fillstyle": "none"}
            return {"color": style.colour(run.n), "linewidth": 0.5, "label": run.title} | marks
        if run.info["method"] != "vlasov":
            dashes = "-" if run.info["method"] == "gadget" else _DASHES[run.info["quiet"]]
            return {"color": style.colour(run.n), "linestyle": dashes, "label": run.title}
        others = [mesh.label for mesh in self.meshes if mesh.label != self.reference]
        dashes = _DASHES[others.index(run.label) % len(_DASHES)] if run.label in others else "-"
        return {"color": "black", "linestyle": dashes, "label": run.title, "zorder": 3}


class Drawing(NamedTuple):
    figure: Figure
    table: pd.DataFrame | None = None


class Curves:
    """A grid of panels, one column a sphere, that keeps the numbers of whatever is drawn on it."""

    def __init__(
        self, titles: list[str], labels: list[str], height: float, x: str = "$t$", **shared: Any
    ) -> None:
        width = WIDTH * max(len(titles), 1.3) / 2
        self.figure = Figure(figsize=(width, height * len(labels) + 0.9))
        self.axes = self.figure.subplots(
            len(labels), len(titles), squeeze=False, sharex="col", **shared
        )
        self._tables: list[pd.DataFrame] = []
        for column, title in enumerate(titles):
            self.axes[0, column].set_title(title)
            self.axes[-1, column].set_xlabel(x)
            self.axes[-1, column].locator_params("x", steps=[1, 2, 5, 10], nbins=7)
        for row, label in enumerate(labels):
            self.axes[row, 0].set_ylabel(label)

    def draw(
        self, axes: Axes, key: dict[str, Any], x: pd.Series, y: Any, band: Any = None, **line: Any
    ) -> None:
        """`key` identifies the curve in the table, and `band` is its lower and upper edge."""
        axes.plot(x, y, **line)
        numbers = {x.name: x, "value": y}
        if band is not None:
            axes.fill_between(x, *band, color=line["color"], alpha=0.25, linewidth=0)
            numbers |= {"low": band[0], "high": band[1]}
        self._tables.append(pd.DataFrame(key | numbers))

    def finish(self) -> Drawing:
        entries: dict[str, Any] = {}
        for axes in self.axes.flat:
            axes.margins(x=0)
            handles, labels = axes.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
        columns = min(len(entries), 2 * self.axes.shape[1])
        self.figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, handlelength=3
        )
        return Drawing(self.figure, pd.concat(self._tables, ignore_index=True))


def paper_style() -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", Path(__file__).with_name("paper.mplstyle")])


def save_figure(figure: Figure, path: Path, style: Style) -> None:
    """As a PNG or a PDF, by the suffix."""
    kind, maker = path.suffix[1:].lower(), f"phasematch {__version__}"
    metadata = {"Creator": maker, "CreationDate": None} if kind == "pdf" else {"Software": maker}
    dpi = style.dpi * (2 if kind == "pdf" else 1)
    with atomic(path) as partial:
        figure.savefig(partial, format=kind, dpi=dpi, metadata=metadata)


def save(drawing: Drawing, stem: Path, table: Path, style: Style) -> None:
    for kind in ("pdf", "png"):
        save_figure(drawing.figure, Path(f"{stem}.{kind}"), style)
        # The layout is settled, and finding it again costs as much as drawing.
        drawing.figure.set_layout_engine("none")
    if drawing.table is not None:
        write_text(table, drawing.table.to_csv(index=False))

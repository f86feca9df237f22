"""One look for all figures, and what every figure is given and gives back."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from vlasphere import __version__
from vlasphere.support import atomic, write_text

# The width of a two-column page, in inches.
WIDTH = 7.1
# Okabe and Ito's colours, which stay apart under colour blindness.
_PALETTE = ("#E69F00", "#009E73", "#0072B2", "#D55E00", "#CC79A7", "#56B4E9", "#8C6D31", "#7B3294")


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


class Drawing(NamedTuple):
    figure: Figure
    table: pd.DataFrame | None = None
    # A PNG has this many times the usual dots, for pictures of f that are finer than the page.
    sharpness: float = 1


def paper_style() -> AbstractContextManager[None]:
    return matplotlib.style.context(["default", Path(__file__).with_name("paper.mplstyle")])


def save_figure(figure: Figure, path: Path, style: Style, sharpness: float = 1) -> None:
    """As a PNG or a PDF, by the suffix. A PDF holds every pixel of each picture."""
    kind, maker = path.suffix[1:].lower(), f"phasematch {__version__}"
    metadata = {"Creator": maker, "CreationDate": None} if kind == "pdf" else {"Software": maker}
    dpi = style.dpi * (2 if kind == "pdf" else sharpness)
    for image in (image for axes in figure.axes for image in axes.images):
        image.set_interpolation("none" if kind == "pdf" else "antialiased")
    with atomic(path) as partial:
        figure.savefig(partial, format=kind, dpi=dpi, metadata=metadata)


def keep_layout(figure: Figure) -> None:
    """With any engine left, even "none", saving draws the figure twice."""
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)


def save(drawing: Drawing, stem: Path, table: Path, style: Style) -> None:
    for kind in ("pdf", "png"):
        save_figure(drawing.figure, Path(f"{stem}.{kind}"), style, drawing.sharpness)
        keep_layout(drawing.figure)
    if drawing.table is not None:
        write_text(table, drawing.table.to_csv(index=False))

"""Pictures of f: figures 2 to 5, A2, A3 and B1, and the movie."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import PIL.Image
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from vlasphere.compute import Array
from vlasphere.support import atomic

from ..products import Image, MeasuredRun
from ..statistics import SLICE_INTERVAL
from .sphere import MeasuredSphere
from .style import WIDTH, Drawing, Style, keep_layout

_DECADES = 3
_MARGIN, _CROPPED = 1.08, 5e-4
_ROW_LABEL_CHARACTERS = 26
_PANEL_INCHES, _MOST_SHARPNESS, _HEADLINE_TIMES = 1.55, 3, 3
_AS_IN_THE_PAPER = (0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (1, 2)
_NOTE: dict[str, Any] = {
    "fontsize": 6,
    "color": "0.3",
    "horizontalalignment": "right",
    "bbox": {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
}
_LABELS = {
    "slice": rf"$f$ averaged over ${SLICE_INTERVAL[0]:.3f} \leq j \leq {SLICE_INTERVAL[1]:.3f}$",
    "summed": r"$f_\mathrm{summed} = \int f \, 2\pi j \, \mathrm{d}j$",
}


def scale_of(pictures: Iterable[Array]) -> LogNorm:
    """Up to a high quantile of the filled pixels: a lone particle in a tiny pixel is far denser."""
    filled = np.concatenate([values[values > 0] for values in pictures] + [[1e-30]])
    top = float(np.quantile(filled, 0.999))
    return LogNorm(top / 10**_DECADES, top)


def _scale(images: Sequence[Image]) -> LogNorm:
    return scale_of(image.values for image in images)


def colours_of(style: Style) -> Colormap:
    colours = matplotlib.colormaps[style.colour_map]
    empty = "white" if style.colour_map.endswith("_r") else colours(0.0)
    return colours.with_extremes(under=empty, bad=empty)


def _show(axes: Axes, image: Image, text: str, scale: Normalize, style: Style) -> AxesImage:
    shown = axes.imshow(
        image.values.T,
        origin="lower",
        extent=image.extent,
        aspect="auto",
        norm=scale,
        cmap=colours_of(style),
        interpolation_stage="rgba",
    )
    axes.set_title(text, fontsize=7, pad=2)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    # Labels at the very ends would collide with those of the next panel.
    axes.set_yticks(np.array([-0.5, 0, 0.5]) * round(image.extent[3], 1))
    return shown


def _crop(axes: Axes, images: Sequence[Image], scale: LogNorm) -> None:
    """Leave out the small r and large |v| where nothing is drawn, which is most of a slice."""
    x0, x1, _, y1 = images[0].extent
    least_x, most_y = x1, 0.0
    for image in images:
        filled = np.nonzero(image.values >= scale.vmin)
        x, y = (
            low + (pixels + 0.5) * (high - low) / size
            for pixels, size, (low, high) in zip(
                filled, image.values.shape, np.reshape(image.extent, (2, 2)), strict=True
            )
        )
        if len(x):
            # By mass, so that one far particle or ripple does not widen the view.
            by_mass: dict[str, Any] = {
                "weights": image.values[filled] * 10**x,
                "method": "inverted_cdf",
            }
            least_x = min(least_x, np.quantile(x, _CROPPED, **by_mass))
            most_y = max(most_y, np.quantile(np.abs(y), 1 - _CROPPED, **by_mass))
    if most_y:
        reach = min(_MARGIN * most_y, y1)
        axes.set(xlim=(max(x1 - _MARGIN * (x1 - least_x), x0), x1), ylim=(-reach, reach))
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10], symmetric=True).tick_values(-reach, reach)
        axes.set_yticks([tick for tick in ticks if abs(tick) < 0.9 * reach])


def _decorate(figure: Figure, shown: AxesImage, title: str, kind: str) -> Drawing:
    for axes in figure.axes:
        axes.set(xlabel=r"$\log_{10} r$", ylabel="$v$")
        axes.label_outer()
    figure.colorbar(shown, ax=figure.axes, label=_LABELS[kind], aspect=40, pad=0.015, extend="both")
    figure.suptitle(title, fontsize=8)
    figure.get_layout_engine().set(w_pad=0.02, h_pad=0.02, wspace=0, hspace=0)  # type: ignore[union-attr, call-arg]
    return Drawing(figure)


def _caption(run: MeasuredRun, time: float) -> str:
    return f"{run.title}, $t = {time:g}$"


def grid(spheres: list[MeasuredSphere], style: Style, kind: str) -> Drawing:
    """A row for each run: the flow, the meshes, and then falling N. A column for each time."""
    (sphere,) = spheres
    exact = [*sphere.flow_pictures, *sphere.meshes]
    runs = [*exact, *reversed(sphere.gadget), *reversed(sphere.codes), *sphere.shells]
    rows = [
        (run.title, [run.image(kind, t) if run.has_image(kind, t) else None for t in sphere.times])
        for run in runs
    ]
    figure = rows_of_images(rows, sphere.times, kind, style, sphere.title, len(exact))
    for axes, (run, time) in zip(figure.axes, product(exact, sphere.times), strict=False):
        if note := _beyond_reach(run, time):
            axes.text(0.96, 0.06, note, transform=axes.transAxes, **_NOTE)
    finest = max(len(image.values) for _, row in rows for image in row if image)
    return Drawing(figure, sharpness=_sharpness(finest))


def _beyond_reach(run: MeasuredRun, time: float) -> str:
    last = run.table("series").iloc[-1]
    if time > last.t:
        return "past its end"
    return "past its horizon" if time > last.get("horizon", time) else ""


def _sharpness(pixels: int) -> float:
    """At the usual dpi, a panel then has about as many dots as its cropped picture has pixels."""
    return float(np.clip(0.8 * pixels / (_PANEL_INCHES * Style.dpi), 1, _MOST_SHARPNESS))


def headline(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    """The first few times, which the flow is most likely to reach."""
    return grid(
        [replace(each, times=each.times[:_HEADLINE_TIMES]) for each in spheres], style, "summed"
    )


def rows_of_images(
    rows: Sequence[tuple[str, Sequence[Image | None]]],
    times: Sequence[float],
    kind: str,
    style: Style,
    title: str = "",
    references: int = 1,
) -> Figure:
    """Each row has a label. The first `references` rows set the colour scale."""
    labels, images = zip(*rows, strict=True)
    figure = Figure(figsize=(_PANEL_INCHES * len(times) + 0.9, 1.45 * len(rows) + 0.6))
    panels = figure.subplots(len(rows), len(times), squeeze=False, sharex=True, sharey=True)
    scale = _scale([image for row in images[:references] for image in row if image])
    for (row, column), axes in np.ndenumerate(panels):
        if image := images[row][column]:
            shown = _show(axes, image, "", scale, style)
        axes.set_title("" if row else f"$t = {times[column]:g}$", fontsize=8, pad=2)
    _crop(panels[0, 0], [image for row in images for image in row if image], scale)
    _decorate(figure, shown, title, kind)
    for axes, label in zip(panels[:, 0], labels, strict=True):
        axes.set_ylabel(f"{textwrap.fill(label, _ROW_LABEL_CHARACTERS)}\n$v$", fontsize=7)
    return figure


def gadget_parameters(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    """Figure B1: the fiducial run on the left, the softenings in the middle."""
    (sphere,) = spheres
    (time,) = sphere.times
    images = [run.image("summed", time) for run in sphere.variants]
    rows, columns = (2, math.ceil(len(images) / 2)) if len(images) > 3 else (1, len(images))
    figure = Figure(figsize=(WIDTH, 0.5 + 2 * rows))
    panels = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True)
    places = _AS_IN_THE_PAPER if len(images) == len(_AS_IN_THE_PAPER) else np.ndindex(panels.shape)
    for place, run, image in zip(places, sphere.variants, images, strict=False):
        shown = _show(panels[place], image, run.label, _scale(images), style)
    for axes in panels.flat[len(images) :]:
        axes.set_visible(False)
    _crop(panels[0, 0], images, _scale(images))
    title = f"{sphere.title}; {sphere.variants_title}, $t = {time:g}$"
    drawing = _decorate(figure, shown, title, "summed")
    return drawing._replace(sharpness=_sharpness(len(images[0].values)))


def movie(sphere: MeasuredSphere, style: Style, path: Path) -> None:
    """An animated GIF of the reference mesh beside the largest Gadget run."""
    runs = [sphere.reference_run, sphere.gadget[-1]]
    times = runs[0].table("series").t.tolist()
    figure = Figure(figsize=(WIDTH, 3.3), dpi=110)
    canvas: Any = FigureCanvasAgg(figure)
    panels = figure.subplots(1, 2, sharey=True)
    scale = _scale([runs[0].image("frame", time) for time in times])
    shown = [
        _show(axes, run.image("frame", 0), _caption(run, 0), scale, style)
        for axes, run in zip(panels, runs, strict=True)
    ]
    _decorate(figure, shown[0], sphere.title, "summed")
    frames = []
    for time in times:
        for axes, picture, run in zip(panels, shown, runs, strict=True):
            picture.set_data(run.image("frame", time).values.T)
            axes.title.set_text(_caption(run, time))
        canvas.draw()
        keep_layout(figure)
        frames.append(PIL.Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    with atomic(path) as partial:
        frames[0].save(
            partial, "GIF", save_all=True, append_images=frames[1:], duration=250, loop=0
        )

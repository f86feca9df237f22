"""What is drawn from a flow: one picture of f, and the error of each mesh."""

import numpy as np
from matplotlib.figure import Figure

from vlasphere.flow import HORIZON_ERROR

from ..tracing import Picture
from .phase_space import colours_of, scale_of
from .style import WIDTH, Curves, Drawing, MeasuredSphere, Style, palette

_LEAST_ERROR = 1e-4
_MEASURES = {"r": r"\mathrm{d}r", "v": r"\mathrm{d}v", "j": r"2\pi j \, \mathrm{d}j"}


def one_picture(picture: Picture, title: str, style: Style, log_r: bool) -> Drawing:
    (hidden,), (low, high) = set("rvj") - set(picture.axes), picture.depth
    where = f"{hidden} = {low:g}" if low == high else rf"{low:g} \leq {hidden} \leq {high:g}"
    what = rf"\int f \, {_MEASURES[hidden]}" if picture.summed else "f"
    figure = Figure(figsize=(WIDTH, 0.8 * WIDTH))
    axes = figure.subplots()
    values, colours = picture.values.T, colours_of(style)
    shown = axes.pcolormesh(picture.x, picture.y, values, norm=scale_of([values]), cmap=colours)
    shown.set_rasterized(True)
    axes.set(xlabel=f"${picture.axes[0]}$", ylabel=f"${picture.axes[1]}$")
    axes.set_xscale("log" if log_r and picture.axes[0] == "r" else "linear")
    axes.set_title("\n".join(filter(None, [f"{title}, $t = {picture.time:g}$", picture.caution])))
    figure.colorbar(shown, label=f"${what}$, ${where}$", aspect=40, pad=0.015, extend="both")
    return Drawing(figure)


def mesh_errors(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    label = r"$\langle |f - f_\mathrm{flow}| \rangle \, / \, \langle f_\mathrm{flow} \rangle$"
    curves = Curves([sphere.title for sphere in spheres], [label], 2.8, sharey=True)
    for axes, sphere in zip(curves.axes[0], spheres, strict=True):
        for index, run in enumerate(sphere.mesh_errors):
            table = run.table("series")
            key = sphere.key(run, quantity="error", past_horizon=table.t > table.horizon)
            gap = table.flow_error
            band = np.maximum(table.error - gap, 0), table.error + gap
            line = {"color": palette(index), "label": run.title}
            curves.draw(axes, key, table.t, table.error, band, **line)
        horizon = table.horizon.iloc[0]
        for index, run in enumerate(sphere.flows):
            own = run.table("diagnostics")
            key = sphere.key(run, quantity="estimated_error", past_horizon=own.t > horizon)
            line = {"color": str(0.6 * index / len(sphere.flows)), "linestyle": "--"}
            curves.draw(axes, key, own.t, own.f_error, label=f"{run.title}: own error", **line)
        axes.axhline(HORIZON_ERROR, color="0.6", linewidth=0.5)
        if horizon < (end := table.t.max()):
            axes.axvspan(horizon, end, color="0.9", zorder=0, label="past the flow's horizon")
        axes.set(yscale="log", ylim=(_LEAST_ERROR, 1))
        axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    return curves.finish()

"""The figures of a score."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..figures import WIDTH, Style, palette, rows_of_images
from ..tracing import RADII
from . import verdict
from .measures import CORRELATORS, ENERGIES, SHAPES, Measured
from .views import KINDS, Views

_RUN, _SHELLS = palette(3), palette(2)
_STRAYS = {
    "delta_energy": r"|\Delta E|",
    "delta_j": r"|\Delta j|",
    "delta_phase": r"|\Delta \theta_r|",
}
_PICTURES = {
    "slice": "The slice of angular momentum near j = 0.244.",
    "summed": "f summed over angular momentum.",
}
_BANDS = "The band is the mean of the shells, with one standard deviation over seeds on each side."
_LIMITS = f"{_BANDS} The check fails beyond the dotted lines."


class Drawn(NamedTuple):
    run: Measured
    shells: list[Measured]
    yardstick: verdict.Yardstick
    views: Views


def drawings(drawn: Drawn) -> Iterator[tuple[str, Figure, str]]:
    """Each with its heading and its caption."""
    run, shells = drawn.run.table, [each.table for each in drawn.shells]
    for kind in KINDS:
        if (kind, drawn.views.times[0]) in drawn.views.of_flow:
            caption = f"{_PICTURES[kind]} The shells are one seed, and not the run's."
            yield f"Phase space: {kind}", _phase_space(drawn, kind), caption
    gaps = [drawn.yardstick.departures(each) for each in (run, *shells)]
    for heading, names, meaning in (
        ("Correlators", CORRELATORS, "C_k averages 1 on a random sample of the reference."),
        ("Energies", ENERGIES, "The total's departure is a share of the potential energy."),
        ("Radii", RADII[::2], "These hold a fixed share of the mass."),
    ):
        figure = _curves({name: verdict.JUDGED[name] for name in names}, gaps[0], gaps[1:])
        for axes, name in zip(figure.axes, names, strict=True):
            _mark_limits(axes, drawn.yardstick.limits[name])
        figure.axes[0].set_ylabel("departure from the reference")
        yield heading, _with_legend(figure), f"{meaning} {_LIMITS}"
    if SHAPES[0] in run:
        figure = _curves(dict(zip(SHAPES, ("$b/a$", "$b/c$"), strict=True)), run, shells)
        caption = (
            "Ratios of the inertia tensor's eigenvalues, which are 1 for a sphere. Each shell is "
            f"given a random direction. {_BANDS} Real collapses are less round, so this is "
            "not judged."
        )
        yield "Sphericity", _with_legend(figure), caption
    if drawn.run.orbits and drawn.run.orbits.time:
        yield from _orbits(drawn)


def _phase_space(drawn: Drawn, kind: str) -> Figure:
    views, others = drawn.views, (drawn.run.pictures, drawn.shells[0].pictures)
    rows = zip(("reference", "this run", "random shells"), (views.of_flow, *others), strict=True)
    images = [(name, [pictures[kind, time] for time in views.times]) for name, pictures in rows]
    return rows_of_images(images, views.times, kind, Style())


def _curves(titles: dict[str, str], run: pd.DataFrame, shells: list[pd.DataFrame]) -> Figure:
    figure, by_time = Figure(figsize=(WIDTH, 2.5)), pd.concat(shells).groupby("t")
    for axes, name in zip(figure.subplots(1, len(titles)), titles, strict=True):
        mean, scatter = by_time[name].mean(), by_time[name].std()
        axes.fill_between(
            mean.index, mean - scatter, mean + scatter, color=_SHELLS, alpha=0.25, lw=0
        )
        axes.plot(mean, ".-", color=_SHELLS, markersize=2, label="random shells")
        axes.plot(run[name], "o-", color=_RUN, markersize=2.5, label="this run")
        axes.set(title=titles[name], xlabel="$t$")
    return figure


def _mark_limits(axes: Any, limits: pd.Series) -> None:
    """They do not set the scale, which is that of the curves."""
    axes.axhline(0, color="0.6", linewidth=0.5, zorder=0)
    reach = 1.15 * max(np.abs(axes.get_ylim()).max(), limits.fillna(0).min())
    for side in (1, -1):
        axes.plot(side * limits, ":", color="0.3", label="limit" if side > 0 else None)
    axes.set_ylim(-reach, reach)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _with_legend(figure: Figure) -> Figure:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _orbits(drawn: Drawn) -> Iterator[tuple[str, Figure, str]]:
    run, *shells = (each.table.iloc[1:] for each in (drawn.run, *drawn.shells))
    titles = {f"{name}_50": f"median ${symbol}$" for name, symbol in _STRAYS.items()}
    figure = _curves(titles, run, shells)
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    caption = (
        "How far the energy, angular momentum and radial angle of an orbit are from those that "
        f"the flow gives the same initial particle. {_BANDS} Encounters add to these errors in "
        "any real code, and shells have none, so they are not judged."
    )
    yield "Errors of the orbits", _with_legend(figure), caption
    own, theirs = drawn.run.orbits, drawn.shells[0].orbits
    if own and theirs and own.time == theirs.time:
        figure = Figure(figsize=(WIDTH, 2.7))
        for axes, (name, symbol) in zip(figure.subplots(1, 3), _STRAYS.items(), strict=True):
            for orbits, colour, label in (
                (own, _RUN, "this run"),
                (theirs, _SHELLS, "random shells"),
            ):
                table = orbits.latest.head(len(theirs.latest))
                axes.plot(table.energy, table[name], ".", color=colour, markersize=1, label=label)
            axes.set(title=f"${symbol.strip('|')}$", xlabel="energy of the orbit")
        yield (
            "Each orbit",
            _with_legend(figure),
            f"A dot for each of some orbits, at t = {own.time:.4g}.",
        )

"""The figures of the paired test. The templates hold their captions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from vlasphere.compute import Array

from ..figures import WIDTH, palette
from ..paired import CAUSES, Paired
from .sentences import CAUSE_NAMES

_ERROR = "the code's error, as a change of $G$"
_MOST_DOTS = 8192
_COLOURS = dict(zip(CAUSES, map(palette, (5, 1, 0, 3)), strict=True))


def paired_drawings(paired: Paired | None) -> Iterator[tuple[str, Figure]]:
    if paired:
        yield "budget", _budget(paired.budget)
    if paired and paired.record:
        figure = Figure(figsize=(WIDTH, 2.4))
        _errors(axes := figure.subplots(), {"this run": paired.record})
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        yield "error", figure
    if paired and paired.faults and paired.where is not None:
        yield "where", _where(paired.where[:, :_MOST_DOTS])


def _in_percent(axes: Any) -> None:
    """A logarithmic axis over whole decades, so that each has one plain label."""
    axes.set_yscale("log")
    low, high = np.log10(axes.get_ylim())
    axes.set_ylim(10 ** max(np.floor(low), np.ceil(high) - 7), 10 ** np.ceil(high))
    axes.yaxis.set_major_formatter(
        lambda share, _: f"{np.format_float_positional(100 * share, 10, trim='-')}%"
    )
    axes.yaxis.set_minor_formatter(NullFormatter())


def _budget(budget: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(WIDTH, 2.9))
    (sizes, shares), below, t = figure.subplots(1, 2), np.zeros(len(budget)), budget.index
    gaps, is_mixed = np.diff(t, prepend=0, append=np.inf), budget.code.isna().to_numpy()
    width = 0.8 * np.minimum(gaps[:-1], gaps[1:])
    sizes.plot(budget.distance, "o-", color="k", markersize=3, label="the whole distance")
    for cause, colour in _COLOURS.items():
        sizes.plot(budget[cause].replace(0, np.nan), ".-", color=colour, label=CAUSE_NAMES[cause])
        share = budget[f"{cause}_share"].fillna(0).to_numpy()
        shares.bar(t, share, width, below, color=colour)
        if cause == "encounters" and is_mixed.any():
            hatched = {
                "hatch": "////",
                "edgecolor": _COLOURS["code"],
                "linewidth": 0,
                "color": colour,
            }
            mixed = t[is_mixed], share[is_mixed], width[is_mixed], below[is_mixed]
            shares.bar(*mixed, **hatched, label="encounters or the code")
        below = below + share
    sizes.set(xlabel="$t$", ylabel="distance from the Vlasov solution")
    _in_percent(sizes)
    shares.set(xlabel="$t$", ylabel="share of each cause", ylim=(0, 1))
    shares.locator_params(axis="x", nbins=6)
    shares.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside lower center", ncols=6)
    return figure


def _errors(axes: Any, records: dict[str, dict[str, Any]]) -> None:
    for number, (label, record) in enumerate(records.items()):
        rows = pd.DataFrame(record["times"]).set_index("t")
        shown = rows.error.replace(0, np.nan)
        axes.plot(shown, "o-", color=palette(3 + number), markersize=3, label=label)
    floor = "the reference's own" if record["reference"] == "direct" else "encounters"
    axes.plot(rows.noise, ".--", color="0.6", label=floor)
    axes.axhline(record["tolerance"], color="0.3", linestyle=":", label="tolerance")
    axes.set(xlabel="$t$", ylabel=_ERROR, xlim=(0, None))
    _in_percent(axes)


def _where(where: Array) -> Figure:
    x, y, z, error = where[:, np.argsort(where[3])]
    figure, top = Figure(figsize=(WIDTH, 2.5)), max(error[-1], 1e-12)
    *maps, radial = figure.subplots(1, 3)
    scale = LogNorm(min(max(np.quantile(error, 0.1), top / 1000), top / 10), top, clip=True)
    reach = 1.1 * np.quantile(np.abs(where[:3]), 0.999)
    for axes, name, up in zip(maps, "yz", (y, z), strict=True):
        dots = axes.scatter(
            x, up, 3, np.maximum(error, top / 1000), cmap="magma_r", norm=scale, lw=0
        )
        axes.set(
            xlabel="$x$", ylabel=f"${name}$", aspect=1, xlim=(-reach, reach), ylim=(-reach, reach)
        )
    radial.scatter(
        np.sqrt(x * x + y * y + z * z), error, 3, dots.get_array(), cmap="magma_r", norm=scale, lw=0
    )
    radial.set(
        xlabel="$r$", ylabel="error, as a change of $G$", yscale="log", xlim=(0, 1.3 * reach)
    )
    _in_percent(radial)
    return figure


def convergence(table: pd.DataFrame, score: dict[str, Any]) -> Iterator[tuple[str, Figure]]:
    # A label is the user's text, and no formula.
    plain = {label: label.replace("$", r"\$") for label in (*table.index, score["setting"])}
    records = {plain[label]: run["paired"] for label, run in score["runs"].items() if run["paired"]}
    if not records:
        return
    figure, is_numeric = Figure(figsize=(WIDTH, 2.9)), table.value.notna().all()
    against, in_time = figure.subplots(1, 2)
    places = table.value if is_numeric else pd.Series(range(len(table)), table.index)
    against.plot(places, table.error.replace(0, np.nan), "o", color="k")
    against.axhline(next(iter(records.values()))["tolerance"], color="0.3", linestyle=":")
    if is_numeric:
        against.set_xscale("log")
        against.xaxis.set_minor_formatter(NullFormatter())
    if score["order"] is not None and is_numeric:
        used = table[table.is_resolved].sort_values("value")
        level = np.exp(np.mean(np.log(used.error / used.value ** score["order"])))
        against.plot(used.value, level * used.value ** score["order"], color="k", lw=0.6)
        against.set_title(f"order {score['order']:.2f}")
    against.set_xticks(places, [plain[label] for label in table.index])
    against.set(xlabel=plain[score["setting"]], ylabel=_ERROR)
    _in_percent(against)
    _errors(in_time, records)
    figure.legend(loc="outside lower center", ncols=6)
    yield "convergence", figure

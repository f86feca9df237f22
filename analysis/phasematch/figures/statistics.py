"""The curves of sections 4 and 6: figures 1, 6 and 7, and their relatives."""

from typing import Any

import numpy as np
import pandas as pd

from ..products import MeasuredRun
from ..statistics import ORDERS, Excursion, signed_log
from .style import Curves, Drawing, MeasuredSphere, Style, palette

_SIGNED_LOG = r"$\mathrm{sgn}(1 - r_\mathrm{axis}) \, \log_{10}|1 - r_\mathrm{axis}|$"


def _band(table: pd.DataFrame, name: str, error: str) -> tuple[pd.Series, pd.Series]:
    """One sigma beyond both the linear and the nearest-point value."""
    both = table[[name, f"{name}_nearest"]]
    return both.min(axis=1) - table[error], both.max(axis=1) + table[error]


def _shape(
    curves: Curves, axes: Any, key: dict[str, Any], table: pd.DataFrame, line: dict[str, Any]
) -> None:
    for ratio, side in (("b_over_a", 1), ("b_over_c", -1)):
        curves.draw(axes, key | {"quantity": ratio}, table.t, signed_log(table[ratio]), **line)
        mean, sigma = table[f"{ratio}_poisson"], table[f"{ratio}_poisson_sigma"]
        # A skewed distribution can put mean - sigma on the other side of 1.
        near = 1 + side * np.maximum(abs(mean - 1) - sigma, 0.01 * abs(mean - 1))
        edges = np.sort([signed_log(near), signed_log(mean + side * sigma)], axis=0)
        noise = key | {"quantity": f"{ratio}_poisson"}
        curves.draw(axes, noise, table.t, signed_log(mean), edges, color=line["color"], linewidth=0)
    if not axes.texts:
        axes.axhline(0, color="0.6", linewidth=0.5)
        for text, height, side_of_line in (("$b/a$", 0.04, "bottom"), ("$b/c$", -0.04, "top")):
            axes.text(0.02, height, text, transform=axes.get_yaxis_transform(), va=side_of_line)


def sphericity(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    curves = Curves([sphere.title for sphere in spheres], [_SIGNED_LOG], 2.8, sharey=True)
    for axes, sphere in zip(curves.axes[0], spheres, strict=True):
        for run in sphere.n_body:
            _shape(curves, axes, sphere.key(run), run.table("series"), sphere.line(run, style))
    return curves.finish()


def sphericity_in_excursions(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    rows = max(sphere.n_body[0].table("excursions").threshold.nunique() for sphere in spheres)
    curves = Curves([sphere.against for sphere in spheres], [_SIGNED_LOG] * rows, 2.5, sharey=True)
    for column, sphere in zip(curves.axes.T, spheres, strict=True):
        for run in sphere.n_body:
            tables, line = run.table("excursions").groupby("threshold"), sphere.line(run, style)
            for axes, (threshold, table) in zip(column, tables, strict=False):
                _shape(curves, axes, sphere.key(run, quantity="", threshold=threshold), table, line)
                if run is sphere.n_body[0]:
                    text, place = rf"$f \geq {threshold:g}$", axes.get_yaxis_transform()
                    axes.text(0.98, 0.04, text, ha="right", va="bottom", transform=place)
    return curves.finish()


def entropy(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    labels = [
        "$S_f$",
        r"$-\ln \mathcal{L} \, / \, (\nu N)$",
        r"fractional mass in $f \geq f_\mathrm{th}$",
    ]
    curves = Curves([sphere.title for sphere in spheres], labels, 2.1)
    numbers = []
    for (top, middle, bottom), sphere in zip(curves.axes.T, spheres, strict=True):
        for run in sphere.meshes:
            line, is_reference = sphere.line(run, style), run.label == sphere.reference
            for threshold, table in run.table("excursions").groupby("threshold"):
                for axes, name in [(top, "s_f")] + [(middle, "s_f"), (bottom, "nu")] * is_reference:
                    key = sphere.key(run, quantity=name, threshold=threshold)
                    curves.draw(axes, key, table.t, table[name], **line)
                    if is_reference:
                        text, start = (
                            rf"$f_\mathrm{{th}} = {threshold:g}$",
                            (0, table[name].iloc[0]),
                        )
                        # Entropies first rise, and fractions fall.
                        offset = (4, 7) if name == "nu" else (4, -12)
                        axes.annotate(text, start, offset, textcoords="offset points", fontsize=7)
                        axes.margins(y=0.12)
                numbers += _mesh_numbers(sphere, run, table)
        panels = (middle, "entropy", "sigma_l"), (bottom, "fraction", "fraction_error")
        for run in (*sphere.n_body, *sphere.shells):
            line = sphere.line(run, style)
            for threshold, table in run.table("excursions").groupby("threshold"):
                for axes, name, error in panels:
                    key = sphere.key(run, quantity=name, threshold=threshold)
                    curves.draw(axes, key, table.t, table[name], _band(table, name, error), **line)
                for name in ("log_likelihood", "delta_s"):
                    key = sphere.key(run, quantity=name, threshold=threshold)
                    numbers.append(pd.DataFrame(key | {"t": table.t, "value": table[name]}))
    figure, drawn = curves.finish()
    return Drawing(figure, pd.concat([drawn, *numbers]).drop_duplicates())


def _mesh_numbers(
    sphere: MeasuredSphere, run: MeasuredRun, table: pd.DataFrame
) -> list[pd.DataFrame]:
    """What the figure leaves out: nu of every mesh, and its S_b and sigma_L at every N."""
    regions = [Excursion(*row) for row in table[list(Excursion._fields)].to_numpy()]
    columns: list[tuple[str, dict[str, int], Any]] = [("nu", {}, table.nu)]
    for n in dict.fromkeys(each.n for each in sphere.n_body):
        columns.append(("s_b", {"n": n}, [region.s_b(n) for region in regions]))
        columns.append(("sigma_l", {"n": n}, [region.sigma_l(n) for region in regions]))
    key = sphere.key(run, quantity="", threshold=table.threshold)
    return [
        pd.DataFrame(key | {"quantity": name, **n, "t": table.t, "value": values})
        for name, n, values in columns
    ]


def _correlators(
    spheres: list[MeasuredSphere],
    lines: list[list[tuple[MeasuredRun, dict[str, Any]]]],
    orders: tuple[int, ...],
    titles: list[str],
) -> Drawing:
    curves = Curves(titles, [f"$C_{k}$" for k in orders], 1.8 if len(orders) > 1 else 2.6)
    for column, sphere, runs in zip(curves.axes.T, spheres, lines, strict=True):
        for axes, k in zip(column, orders, strict=True):
            axes.axhline(1, color="0.6", linewidth=0.5)
            for run, line in runs:
                table, name = run.table("series"), f"c{k}"
                key, band = sphere.key(run, quantity=name), _band(table, name, f"{name}_error")
                curves.draw(axes, key, table.t, table[name], band, **line)
    return curves.finish()


def correlators(
    spheres: list[MeasuredSphere], style: Style, orders: tuple[int, ...] = ORDERS
) -> Drawing:
    lines = [
        [(run, sphere.line(run, style)) for run in (*sphere.n_body, *sphere.shells)]
        for sphere in spheres
    ]
    return _correlators(spheres, lines, orders, [sphere.against for sphere in spheres])


def variant_correlators(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    (sphere,) = spheres
    colours = ["black", *map(palette, range(len(sphere.variants)))]
    lines = [
        (run, {"color": colour, "label": run.label})
        for run, colour in zip(sphere.variants, colours, strict=False)
    ]
    return _correlators(
        spheres, [lines], ORDERS, [f"Gadget N = {sphere.variants[0].n:,}\n{sphere.against}"]
    )

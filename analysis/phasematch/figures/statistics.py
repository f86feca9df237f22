"""The curves of sections 4 and 6: figures 1, 6 and 7, and their relatives."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..inference import families
from ..products import MeasuredRun
from ..statistics import ORDERS, Excursion, signed_log
from .curves import NULL_LINE, Curves, mark_horizon
from .sphere import MeasuredSphere
from .style import Drawing, Style, palette

_SIGNED_LOG = r"$\mathrm{sgn}(1 - r_\mathrm{axis}) \, \log_{10}|1 - r_\mathrm{axis}|$"
_HATCHES = "/////", "\\\\\\\\\\", "|||||", "-----"
_LABELS = {
    "s_f": "$S_f$",
    "entropy": r"$-\ln \mathcal{L} \, / \, (\nu N)$",
    "fraction": "mass inside",
}
# For each panel of particles: their error, and what a mesh has in their place.
_ERRORS, _OWN = (
    {"entropy": "sigma_l", "fraction": "fraction_error"},
    {"entropy": "s_f", "fraction": "nu"},
)
Family = list[MeasuredRun]


def _inside(run: MeasuredRun, threshold: float) -> pd.DataFrame:
    return run.table("excursions").query(f"threshold == {threshold!r}")


def _thresholds(run: MeasuredRun) -> list[float]:
    return sorted(set(run.table("excursions").threshold))


def _name_threshold(axes: Axes, threshold: float) -> None:
    """Outside the panel, where no curve can cross it."""
    text = rf"$f \geq {threshold:g}$"
    axes.text(1.01, 0.5, text, transform=axes.transAxes, rotation=270, va="center", fontsize=7)


def _shapes(
    curves: Curves, axes: Axes, sphere: MeasuredSphere, style: Style, threshold: float = 0
) -> None:
    for runs in families(sphere.n_body):
        tables = [_inside(run, threshold) if threshold else run.table("series") for run in runs]
        line, mean = sphere.line(runs[0], style), pd.concat(tables).groupby("t").mean()
        key = sphere.key(runs[0], quantity="", **{"threshold": threshold} if threshold else {})
        hatch = _HATCHES[style.particle_numbers.index(runs[0].n) % len(_HATCHES)]
        shading = {"color": None, "facecolor": "none", "edgecolor": line["color"], "hatch": hatch}
        shading |= {"alpha": 0.6, "linewidth": 0.3}
        for ratio, side in (("b_over_a", 1), ("b_over_c", -1)):
            logs = [table.assign(value=signed_log(table[ratio])) for table in tables]
            curves.draw_seeds(axes, key | {"quantity": ratio}, logs, "value", **line)
            noise, sigma = mean[f"{ratio}_poisson"], mean[f"{ratio}_poisson_sigma"]
            # A skewed distribution can put mean - sigma on the other side of 1.
            near = 1 + side * np.maximum(abs(noise - 1) - sigma, 0.01 * abs(noise - 1))
            edges = np.sort([signed_log(near), signed_log(noise + side * sigma)], axis=0)
            band = {"color": line["color"], "linewidth": 0, "shading": shading}
            its_key, times = key | {"quantity": f"{ratio}_poisson"}, mean.index.to_series()
            curves.draw(axes, its_key, times, signed_log(noise), edges, **band)
    axes.axhline(0, color="0.6", linewidth=0.5)
    for text, height, side_of_line in (("$b/a$", 0.04, "bottom"), ("$b/c$", -0.04, "top")):
        axes.text(0.02, height, text, transform=axes.get_yaxis_transform(), va=side_of_line)


def sphericity(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    curves = Curves([sphere.title for sphere in spheres], [_SIGNED_LOG], 3.8, sharey=True)
    for axes, sphere in zip(curves.axes[0], spheres, strict=True):
        _shapes(curves, axes, sphere, style)
    return curves.finish()


def sphericity_in_excursions(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    rows = max(len(_thresholds(sphere.n_body[0])) for sphere in spheres)
    curves = Curves([sphere.against for sphere in spheres], [_SIGNED_LOG] * rows, 3, sharey=True)
    for column, sphere in zip(curves.axes.T, spheres, strict=True):
        for axes, threshold in zip(column, _thresholds(sphere.n_body[0]), strict=False):
            _shapes(curves, axes, sphere, style, threshold)
            _name_threshold(axes, threshold)
    return curves.finish()


def _null(
    curves: Curves, axes: Axes, key: dict[str, Any], table: pd.DataFrame, column: str, source: str
) -> None:
    """Products of an earlier version have none."""
    if column in table:
        label = f"null: a sample of the {source}"
        curves.draw(axes, key | {"run": label}, table.t, table[column], label=label, **NULL_LINE)


def _likelihoods(
    curves: Curves,
    axes: Axes,
    sphere: MeasuredSphere,
    style: Style,
    particles: Iterable[MeasuredRun],
    name: str,
    threshold: float,
) -> None:
    for runs in families(particles):
        tables, line = [_inside(run, threshold) for run in runs], sphere.line(runs[0], style)
        key = sphere.key(runs[0], quantity=name, threshold=threshold)
        curves.draw_seeds(axes, key, tables, name, _ERRORS[name], **line)
        mean = pd.concat(tables).groupby("t", as_index=False).mean()
        for other in ("log_likelihood", "delta_s") * (name == "entropy"):
            curves.add_numbers(
                pd.DataFrame(key | {"quantity": other, "t": mean.t, "value": mean[other]})
            )


def entropy(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    """Each of the paper's panels is split in two, one for each threshold."""
    rows = max(len(_thresholds(sphere.reference_run)) for sphere in spheres)
    labels = [label for label in _LABELS.values() for _ in range(rows)]
    curves = Curves([sphere.against for sphere in spheres], labels, 2.7 / rows)
    for column, sphere in zip(curves.axes.T, spheres, strict=True):
        reference = sphere.reference_run
        for panels, threshold in zip(
            column.reshape(3, rows).T, _thresholds(reference), strict=False
        ):
            for run in sphere.meshes:
                table, key = (
                    _inside(run, threshold),
                    sphere.key(run, quantity="s_f", threshold=threshold),
                )
                curves.draw(panels[0], key, table.t, table.s_f, **sphere.line(run, style))
                _add_mesh_numbers(curves, key, table, {each.n for each in sphere.n_body})
            table = _inside(reference, threshold)
            for axes, name in zip(panels[1:], _OWN, strict=True):
                axes.plot(table.t, table[_OWN[name]], **sphere.line(reference, style))
                key = sphere.key(reference, quantity=name, threshold=threshold)
                _null(curves, axes, key, table, f"{name}_null", "mesh")
                _likelihoods(
                    curves, axes, sphere, style, (*sphere.n_body, *sphere.shells), name, threshold
                )
            for axes in panels:
                _name_threshold(axes, threshold)
    return curves.finish()


def _add_mesh_numbers(
    curves: Curves, key: dict[str, Any], table: pd.DataFrame, numbers: set[int]
) -> None:
    """What the figure leaves out: nu of every mesh, and its S_b and sigma_L at every N."""
    regions = [Excursion(*row) for row in table[list(Excursion._fields)].to_numpy()]
    columns: list[tuple[str, dict[str, int], Any]] = [("nu", {}, table.nu)]
    for n in sorted(numbers):
        columns.append(("s_b", {"n": n}, [region.s_b(n) for region in regions]))
        columns.append(("sigma_l", {"n": n}, [region.sigma_l(n) for region in regions]))
    for name, more, values in columns:
        curves.add_numbers(
            pd.DataFrame(key | {"quantity": name, **more, "t": table.t, "value": values})
        )


def flow_entropy(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    rows = max(len(_thresholds(sphere.traced[0])) for sphere in spheres)
    labels = [_LABELS[name] for name in _OWN for _ in range(rows)]
    curves = Curves([f"{sphere.title}; against the flow" for sphere in spheres], labels, 3 / rows)
    for column, sphere in zip(curves.axes.T, spheres, strict=True):
        first = sphere.traced[0]
        for panels, threshold in zip(column.reshape(2, rows).T, _thresholds(first), strict=False):
            for axes, name in zip(panels, _OWN, strict=True):
                key = sphere.key(first, quantity=name, threshold=threshold)
                _null(curves, axes, key, _inside(first, threshold), _OWN[name], "flow")
                _likelihoods(curves, axes, sphere, style, sphere.traced, name, threshold)
                _name_threshold(axes, threshold)
                _mark_horizon(axes, first)
    return curves.finish()


def _mark_horizon(axes: Axes, traced: MeasuredRun) -> None:
    series = traced.table("series")
    mark_horizon(axes, series.horizon.iloc[0], series.t.max())


def _correlators(
    spheres: list[MeasuredSphere],
    lines: list[list[tuple[Family, dict[str, Any]]]],
    orders: tuple[int, ...],
    titles: list[str],
) -> Drawing:
    curves = Curves(titles, [f"$C_{k}$" for k in orders], 1.9 if len(orders) > 1 else 2.8)
    for column, sphere, drawn in zip(curves.axes.T, spheres, lines, strict=True):
        first = drawn[0][0][0]
        times = first.table("series")[["t"]]
        for axes, name in zip(column, (f"c{k}" for k in orders), strict=True):
            axes.axhline(1, color="0.6", linewidth=0.5)
            key = sphere.key(first, quantity=name)
            if sphere.traced:
                _null(curves, axes, key, times.assign(null=1.0), "null", "flow")
                _mark_horizon(axes, first)
            else:
                table = times.merge(sphere.reference_run.table("series"))
                _null(curves, axes, key, table, f"{name}_null", "mesh")
            for run in (run for run in sphere.mesh_errors if run.label == sphere.reference):
                if name in (table := run.table("series").query("t <= horizon")):
                    label = "a true sample, from the flow"
                    line = {"color": "black", "label": label}
                    curves.draw(axes, key | {"run": label}, table.t, table[name], **line)
            for runs, line in drawn:
                tables, key = (
                    [run.table("series") for run in runs],
                    sphere.key(runs[0], quantity=name),
                )
                curves.draw_seeds(axes, key, tables, name, f"{name}_error", **line)
    return curves.finish()


def correlators(
    spheres: list[MeasuredSphere], style: Style, orders: tuple[int, ...] = ORDERS
) -> Drawing:
    """Against the flow if the runs were traced, and else against the reference mesh."""
    lines = [
        [
            (runs, sphere.line(runs[0], style))
            for runs in families(sphere.traced or (*sphere.n_body, *sphere.shells))
        ]
        for sphere in spheres
    ]
    titles = [
        f"{each.title}; against the flow" if each.traced else each.against for each in spheres
    ]
    return _correlators(spheres, lines, orders, titles)


def variant_correlators(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    (sphere,) = spheres
    colours = ["black", *map(palette, range(len(sphere.variants)))]
    lines = [
        (runs, {"color": colour, "label": runs[0].label})
        for runs, colour in zip(families(sphere.variants), colours, strict=False)
    ]
    return _correlators(spheres, [lines], ORDERS, [f"{sphere.variants_title}\n{sphere.against}"])

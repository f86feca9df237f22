"""Figure A1: what each central kernel does to the orbits of lowest j."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from vlasphere import Mesh

from ..products import Image, MeasuredRun
from .phase_space import colours_of
from .sphere import MeasuredSphere
from .style import WIDTH, Drawing, Style, palette

# The lower rows reach this multiple of R_min, which is about the j that enters the kernel.
_ZOOM = 10
# The core's f is near its peak, where the colours would end in black.
_HEADROOM = 1.3
_TICKS = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1, 1.5, 5, 10])


def _mesh_of(run: MeasuredRun) -> Mesh:
    return Mesh(*run.info["size"], *run.info["initial"]["bounds"])


def plane_errors(run: MeasuredRun, against_flow: MeasuredRun) -> pd.Series:
    """The relative error of f along v = 0, by j. The unresolved outer half is left out."""
    time, mesh = run.info["record"]["t_end"], _mesh_of(run)
    found, true = run.image("plane", time).values, against_flow.image("true_plane", time).values
    widths = mesh.dr * (mesh.r < run.table("diagnostics").r50.iloc[-1])
    with np.errstate(invalid="ignore", divide="ignore"):
        return pd.Series(widths @ np.abs(found - true) / (widths @ true), mesh.j)


def kernel(spheres: list[MeasuredSphere], style: Style) -> Drawing:
    """The plane v = 0 with each kernel, and the flow's or else their difference."""
    (sphere,) = spheres
    (time,), mesh = sphere.times, _mesh_of(sphere.kernels[0])
    images = {run.info["kernel"]: run.image("plane", time) for run in sphere.kernels}
    delayed = images["delayed"]
    if sphere.kernel_errors:
        images["flow"] = sphere.kernel_errors[0].image("true_plane", time)
    else:
        gap = np.abs(images["reflective"].values - delayed.values)
        images["|difference|"] = Image(gap, delayed.extent)
    figure = Figure(figsize=(WIDTH, 4.4 + 1.8 * bool(sphere.kernel_errors)))
    parts: Any = (
        figure.subfigures(2, height_ratios=[4.4, 1.8]) if sphere.kernel_errors else [figure]
    )
    panels = parts[0].subplots(2, 3, sharex=True, sharey="row")
    peak = max(image.values.max() for image in images.values())
    reach = np.log10(mesh.r[delayed.values.max(axis=1) > peak / 100][[0, -1]])
    for row, top in zip(panels, (mesh.j_max, min(_ZOOM * mesh.r_min, mesh.j_max)), strict=True):
        for axes, (name, image) in zip(row, images.items(), strict=True):
            look = {
                "norm": Normalize(peak / 1000, _HEADROOM * peak),
                "cmap": colours_of(style),
                "aspect": "auto",
            }
            shown = axes.imshow(image.values.T, origin="lower", extent=image.extent, **look)
            ticks = _TICKS[top / 50 < _TICKS]
            axes.set_yticks(np.sqrt(ticks / mesh.j_max), [f"{j:g}" for j in ticks])
            axes.set(xlabel=r"$\log_{10} r$", ylabel="$j$", title=name * (top == mesh.j_max))
            axes.set(xlim=reach, ylim=(0, np.sqrt(top / mesh.j_max)))
            axes.label_outer()
    parts[0].colorbar(shown, ax=panels, label="$f(r, v = 0, j)$", pad=0.015, aspect=40)
    if sphere.kernel_errors:
        axes = parts[1].subplots()
        for index, (run, errors) in enumerate(
            zip(sphere.kernels, sphere.kernel_errors, strict=True)
        ):
            axes.plot(plane_errors(run, errors), color=palette(3 - index), label=run.info["kernel"])
        axes.set(xscale="log", xlabel="$j$", ylabel="error against the flow", ylim=(0, 0.3))
        axes.set_xlim(max(mesh.j[0], mesh.r_min / 100), mesh.j_max)
        axes.legend()
    figure.suptitle(f"{sphere.title}; Vlasov {mesh}, $t = {time:g}$", fontsize=8)
    return Drawing(figure, sharpness=1.5)

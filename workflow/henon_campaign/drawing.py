"""Carrying out a figure's task."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from phasematch.figures import phase_space, statistics, structure
from phasematch.figures.style import Drawing, MeasuredSphere, Style, paper_style, save
from phasematch.products import MeasuredRun, read_product

from .figures import FigureTask
from .sources import Source, Sources

_DRAWINGS: dict[str, Callable[[list[MeasuredSphere], Style], Drawing]] = {
    "slice": partial(phase_space.grid, kind="slice"),
    "summed": partial(phase_space.grid, kind="summed"),
    "kernel": phase_space.kernel,
    "gadget_parameters": phase_space.gadget_parameters,
    "sphericity": statistics.sphericity,
    "sphericity_in_excursions": statistics.sphericity_in_excursions,
    "entropy": statistics.entropy,
    "correlators": statistics.correlators,
    "variant_correlators": statistics.variant_correlators,
    "methods": partial(statistics.correlators, orders=(1,)),
    "density": structure.density,
    "escape": structure.escape,
    "conservation": structure.conservation,
}


def load(sources: Sources, results: Path) -> MeasuredSphere:
    def runs(wanted: tuple[Source, ...]) -> list[MeasuredRun]:
        return [
            run
            for source in wanted
            for run in read_product(results / "measured" / source.product)
            if run.info["name"] == source.run
        ]

    return MeasuredSphere(
        **sources.model_dump(include={"name", "title", "times", "reference"}),
        meshes=[read_product(results / "measured" / folder)[0] for folder in sources.meshes],
        gadget=runs(sources.gadget),
        shells=runs(sources.shells),
        variants=runs(sources.variants),
    )


def draw(task: FigureTask, results: Path) -> None:
    spheres = [load(sources, results) for sources in task.spheres]
    style = Style(task.particle_numbers, task.colour_map, task.dpi)
    with paper_style():
        if task.drawing == "movie":
            phase_space.movie(spheres[0], style, results / "movies" / f"{task.name}.gif")
        else:
            drawing = _DRAWINGS[task.drawing](spheres, style)
            save(
                drawing,
                results / "figures" / task.name,
                results / "tables" / f"{task.name}.csv",
                style,
            )

"""Carrying out a figure's task."""

from pathlib import Path

from phasematch.figures import DRAWINGS, MeasuredSphere, Style, movie, paper_style, save
from phasematch.products import MeasuredRun, read_product

from ..plan import FigureTask, Source, Sources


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
            movie(spheres[0], style, results / "movies" / f"{task.name}.gif")
        else:
            drawing = DRAWINGS[task.drawing](spheres, style)
            save(
                drawing,
                results / "figures" / task.name,
                results / "tables" / f"{task.name}.csv",
                style,
            )

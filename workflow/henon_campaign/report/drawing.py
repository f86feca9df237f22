"""Carrying out a figure's task."""

from pathlib import Path

from phasematch.figures import DRAWINGS, MeasuredSphere, Style, movie, paper_style, save
from phasematch.products import MeasuredRun, read_product

from ..plan import SINGLE_RUNS, FigureTask, Sources


def load(sources: Sources, results: Path) -> MeasuredSphere:
    def read(product: str) -> list[MeasuredRun]:
        return read_product(results / "measured" / product)

    fields = sources.model_dump(include={"name", "title", "times", "reference"})
    for family in ("gadget", "codes", "shells", "variants"):
        found = ((run, each) for each in getattr(sources, family) for run in read(each.product))
        fields[family] = [run for run, each in found if run.info["name"] == each.run]
    fields |= {name: [read(each)[0] for each in getattr(sources, name)] for name in SINGLE_RUNS}
    fields["flows"] = [read(folder)[1] for folder in sources.flows]
    return MeasuredSphere(meshes=[read(folder)[0] for folder in sources.meshes], **fields)


def draw(task: FigureTask, results: Path) -> None:
    spheres = [load(sources, results) for sources in task.spheres]
    style = Style(task.particle_numbers, task.colour_map, task.dpi)
    out = results / task.place
    with paper_style():
        if task.drawing == "movie":
            movie(spheres[0], style, out / "movies" / f"{task.name}.gif")
        else:
            stem, table = out / "figures" / task.name, out / "tables" / f"{task.name}.csv"
            save(DRAWINGS[task.drawing](spheres, style), stem, table, style)

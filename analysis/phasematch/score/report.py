"""Pages that stand alone."""

import base64
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from ..figures import keep_layout, paper_style
from . import sentences, verdict
from .drawings import Drawn, drawings
from .paired_drawings import convergence, paired_drawings


def _embedded(figure: Figure) -> str:
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        keep_layout(figure)
    figure.savefig(stream := io.BytesIO(), format="png", dpi=150)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def _page(template: str, drawn: Iterable[tuple[str, Figure]], **values: Any) -> str:
    with paper_style():
        figures = {name: _embedded(figure) for name, figure in drawn}
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters["percent"] = sentences.percent
    return pages.get_template(template).render(figures=figures, sentences=sentences, **values)


def report_of(drawn: Drawn, score: dict[str, Any]) -> str:
    both = (each for part in (paired_drawings(drawn.paired), drawings(drawn)) for each in part)
    return _page("report.html.j2", both, score=score, verdict=verdict)


def overview_of(table: pd.DataFrame, has_links: bool, score: dict[str, Any]) -> str:
    return _page("overview.html.j2", convergence(table, score), score=score, has_links=has_links)

"""One page that stands alone."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from vlasphere.support import write_text

from ..figures import paper_style
from . import verdict
from .drawings import Drawn, drawings


def _embedded(figure: Figure) -> str:
    figure.savefig(stream := io.BytesIO(), format="png", dpi=150)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def write_report(path: Path, score: dict[str, Any], drawn: Drawn) -> None:
    with paper_style():
        figures = [(name, _embedded(figure), caption) for name, figure, caption in drawings(drawn)]
    template = Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined).render(
        score=score, summary=verdict.summary_of(score), figures=figures, verdict=verdict
    )
    write_text(path, page)

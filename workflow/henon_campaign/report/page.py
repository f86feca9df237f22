"""One self-contained HTML page: claims, figures, warnings and runs."""

import base64
import math
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from phasematch.figures import drift
from phasematch.products import MeasuredRun, read_product
from vlasphere import __version__
from vlasphere.support import write_text

from ..claims import judge
from ..plan import ReportTask
from .drawing import load

_MESH_SETTINGS = ("dt", "kernel", "spline_order", "precision")
_GADGET_SETTINGS = ("softening", "eta", "max_step", "force_tolerance", "executable", "step")


def _run_row(run: MeasuredRun) -> dict[str, Any]:
    info, record = run.info, run.info["record"]
    values = {
        key: info[key] for key in _MESH_SETTINGS + _GADGET_SETTINGS if info.get(key) is not None
    }
    if info["method"] == "flow":
        values = {key: record["parameters"][key] for key in ("shells", "dt", "bins")}
    values |= {key: info["sample"][key] for key in ("n", "seed")} if "sample" in info else {}
    return {
        "sphere": (info.get("initial") or info["sample"])["sphere"],
        "run": run.title,
        "parameters": ", ".join(
            f"{key} {f'{value:.3g}' if isinstance(value, float) else value}"
            for key, value in values.items()
        ),
        "t_end": record["t_end"],
        "cores": record["ranks"] * record["threads"],
        "core_seconds": record["core_seconds"],
        "memory_gb": (record["peak_memory"] or math.nan) / 1e9,
        "mass_error": drift(run, "mass").abs().max(),
        "energy_error": drift(run, "energy").abs().max(),
        "warnings": " ".join(record["warnings"]),
    }


def _embedded(path: Path) -> str:
    return f"data:image/{path.suffix[1:]};base64,{base64.b64encode(path.read_bytes()).decode()}"


def write_report(task: ReportTask, results: Path) -> None:
    spheres = [load(each, results) for each in task.spheres]
    claims = judge(spheres)
    measured = [
        run
        for each in spheres
        for run in each.meshes + each.flows + each.gadget + each.codes + each.shells + each.variants
    ]
    measured += [read_product(results / "measured" / each)[0] for each in task.kernel_products]
    runs = pd.DataFrame(map(_run_row, measured))
    write_text(results / "tables" / "claims.csv", claims.to_csv(index=False))
    write_text(results / "tables" / "runs.csv", runs.to_csv(index=False))
    template = Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True, undefined=jinja2.StrictUndefined).render(
        task=task,
        version=__version__,
        spheres=spheres,
        claims=claims.to_dict("records"),
        runs=runs.to_dict("records"),
        pictures=[
            (Path(name).stem, _embedded(results / name), caption)
            for name, caption in task.pictures.items()
        ],
    )
    write_text(results / "report.html", page)

"""The `phasematch` command."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from vlasphere.cli import new_app, plain_messages

from .particles import read_particles
from .statistics import comparison

app = new_app(
    "phasematch",
    """Compare particles with a Vlasov solution.

    \b
    Example:
      phasematch compare warm/snapshot_t0010.000.h5 gadget/snapshot_010
    """,
)


@app.command()
def compare(
    mesh: Annotated[Path, Argument(help="A snapshot of vlasphere or of VlaSolve.")],
    particles: Annotated[
        Path, Argument(help="A Gadget snapshot or its stem, or a shell snapshot.")
    ],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    threshold: Annotated[
        list[float] | None,
        Option(help="Also give the likelihood where f is above this. Repeatable."),
    ] = None,
    types: Annotated[
        list[int] | None,
        Option("--type", help="Use this particle type. Repeatable. [default: all]"),
    ] = None,
    reader: Annotated[str, Option(help="builtin or pygadgetreader.")] = "builtin",
    recentre: Annotated[bool, Option(help="Search for the centre and the velocity frame.")] = True,
) -> None:
    """Measure the centre, the correlators C_1 to C_3 and the sphericity.

    \b
    Example:
      phasematch compare warm/snapshot_t0010.000.h5 gadget/snapshot_010 --threshold 0.02 --json
    """
    points = read_particles(particles, types=types or None, reader=reader.lower())  # type: ignore[arg-type]
    result = comparison.compare(mesh, points, thresholds=threshold or (), recentre=recentre)
    if as_json:
        print(json.dumps(_with_nulls(result)))
        return
    sections = result.pop("excursions")
    print("\n\n".join(_table(section) for section in (result, *sections)))


def _with_nulls(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_nulls(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _table(values: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, list):
            return "  ".join(map(text, value))
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    return "\n".join(f"{name:<18}{text(value)}" for name, value in values.items())


def main() -> None:
    with plain_messages():
        app(prog_name="phasematch")

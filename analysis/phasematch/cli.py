"""The `phasematch` command. Each subcommand imports its own parts, so that --help is quick."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from vlasphere import InputError
from vlasphere.cli import new_app, plain_messages
from vlasphere.support import atomic, one_of, write_text

app = new_app(
    "phasematch",
    """Compare particles with a Vlasov solution.

    \b
    Example:
      phasematch score cold output/snap_* --out score
      phasematch compare warm/snapshot_t0010.000.h5 gadget/snapshot_010
      phasematch compare warm gadget/snapshot_010
    """,
)
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Types = Annotated[
    list[int] | None, Option("--type", help="Use this particle type. Repeatable. [default: all]")
]
Recentre = Annotated[bool, Option(help="Search for the centre and the velocity frame.")]
FlowName = Annotated[str, Argument(help="A flow.h5, warm or cold.")]
Range = Annotated[str | None, Option(help="[default: the model's bounds]", metavar="LOW:HIGH|X")]
Radius = Annotated[
    float | None,
    Option(
        help="The sphere's nominal radius in the file's units. [default: 2; 1 for other models]"
    ),
]
Gravity = Annotated[
    float | None, Option(help="G in the file's units. [default: what the file states, or 1]")
]
Box = Annotated[float | None, Option(help="The side of a periodic box. [default: the file's]")]
ColumnNames = Annotated[
    str | None,
    Option(help="Of a text table, such as mass,x,y,z,vx,vy,vz. _ skips one.", metavar="NAMES"),
]


@app.command()
def score(
    flow: FlowName,
    snapshots: Annotated[list[Path], Argument(help="Of one run: files, or their folder.")],
    out: Annotated[Path, Option(help="For score.csv, score.json and report.html.", metavar="DIR")],
    check: Annotated[
        bool, Option("--check", help="Exit with 1 if the run is clearly worse than shot noise.")
    ] = False,
    radius: Radius = None,
    gravity: Gravity = None,
    time: Annotated[
        list[str] | None,
        Option(help="Override the files' times: one for each snapshot.", metavar="T,T,..."),
    ] = None,
    box: Box = None,
    types: Types = None,
    columns: ColumnNames = None,
    seeds: Annotated[int | None, Option(help="Runs of random shells. [default: 12]")] = None,
    recentre: Recentre = True,
) -> None:
    """Score a whole run against a flow, beside random shells of the same N.

    \b
    Example:
      phasematch score cold output/snap_* --out score --check
    """
    from .score import SEEDS, score_run, summary_of

    reading: dict[str, Any] = {"box": box, "types": types or None, "columns": columns}
    reading |= {"radius": radius, "gravity": gravity, "times": _times(time) if time else None}
    seeds = SEEDS if seeds is None else seeds
    result = score_run(flow, snapshots, out, seeds=seeds, recentre=recentre, **reading)
    print(*summary_of(result), f"The report is {out / 'report.html'}", sep="\n")
    if check and not result["passed"]:
        raise Exit(1)


def _times(lists: list[str]) -> list[float]:
    try:
        return [float(word) for text in lists for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--time {' '.join(lists)} must be numbers, as in 0,0.5,1.") from None


@app.command()
def compare(
    mesh: Annotated[
        str, Argument(help="A snapshot of vlasphere or VlaSolve, a flow.h5, warm or cold.")
    ],
    particles: Annotated[Path, Argument(help="One snapshot: a file, a stem or a folder.")],
    as_json: AsJson = False,
    threshold: Annotated[
        list[float] | None,
        Option(help="Also give the likelihood where f is above this. Repeatable."),
    ] = None,
    radius: Radius = None,
    gravity: Gravity = None,
    time: Annotated[float | None, Option(help="Override the file's time, in its units.")] = None,
    box: Box = None,
    types: Types = None,
    columns: ColumnNames = None,
    reader: Annotated[str, Option(help="builtin, pygadgetreader or pynbody.")] = "builtin",
    recentre: Recentre = True,
) -> None:
    """Measure the centre, the correlators C_1 to C_3 and the sphericity.

    \b
    Example:
      phasematch compare warm/snapshot_t0010.000.h5 gadget/snapshot_010 --threshold 0.02 --json
    """
    from .particles import read_particles
    from .products import with_nulls
    from .statistics import comparison

    points = read_particles(particles, types=types or None, reader=reader.lower(), columns=columns)  # type: ignore[arg-type]
    scales: dict[str, Any] = {"radius": radius, "gravity": gravity, "time": time, "box": box}
    result = comparison.compare(
        mesh, points, thresholds=threshold or (), recentre=recentre, **scales
    )
    if as_json:
        print(json.dumps(with_nulls(result)))
        return
    sections, _ = result.pop("excursions"), result.pop("cautions")
    print("\n\n".join(_table(section) for section in (result, *sections)))


@app.command()
def orbits(
    flow: FlowName,
    initial: Annotated[Path, Argument(help="The run's initial conditions, or an early snapshot.")],
    later: Annotated[Path, Argument(help="A later snapshot, with the same IDs.")],
    out: Annotated[
        Path | None, Option(help="Write a row for each particle.", metavar="CSV")
    ] = None,
    as_json: AsJson = False,
    radius: Radius = None,
    gravity: Gravity = None,
    time: Annotated[float | None, Option(help="Override the later file's time.")] = None,
    box: Box = None,
    types: Types = None,
    columns: ColumnNames = None,
    recentre: Recentre = True,
) -> None:
    """Measure how far each particle's energy, j and radial phase have strayed from the flow's.

    \b
    Example:
      phasematch orbits cold gadget/snapshot_000 gadget/snapshot_010 --out orbits.csv
    """
    from .particles import as_particles, read_particles
    from .products import with_nulls
    from .tracing import orbit_errors, orbit_summary

    before, after = (
        as_particles(read_particles(path, types=types or None, columns=columns), t, box)
        for path, t in ((initial, None), (later, time))
    )
    table = orbit_errors(flow, before, after, recentre=recentre, radius=radius, gravity=gravity)
    if out:
        write_text(out, table.to_csv())
    summary = orbit_summary(table)
    print(json.dumps(with_nulls(summary)) if as_json else _table(summary))


@app.command()
def picture(
    flow: FlowName,
    time: Annotated[float, Option(help="Any, up to the flow's end.")],
    out: Annotated[Path, Option(help="A .png or a .pdf, or a .npz for the numbers.")],
    axes: Annotated[str, Option(help="rv, rj or vj.")] = "rv",
    r: Range = None,
    v: Range = None,
    j: Range = None,
    summed: Annotated[bool, Option(help="Integrate over the third axis, and not average.")] = False,
    pixels: Annotated[tuple[int, int], Option(help="Across, and up.")] = (256, 256),
    samples: Annotated[int, Option(help="Orbits a pixel.")] = 16,
    log_r: Annotated[bool, Option(help="Pixels are even in ln r.")] = True,
) -> None:
    """Draw a slice or a projection of f, averaged within each pixel.

    \b
    Example:
      phasematch picture cold --time 8 --j 0.244 --r 0.07:6 --v -3:3 --out slice.png
    """
    import numpy as np

    from . import tracing
    from .figures import Style, one_picture, paper_style, save_figure

    kind = one_of("the suffix of --out", out.suffix.lower(), (".png", ".pdf", ".npz"))
    window: dict[str, Any] = {
        name: _span(name, text) for name, text in zip("rvj", (r, v, j), strict=True)
    }
    window |= {"axes": axes.lower(), "pixels": pixels, "samples": samples, "log_r": log_r}
    found = tracing.picture(flow, time, summed=summed, **window)
    if kind == ".npz":
        with atomic(out) as partial, partial.open("wb") as stream:
            np.savez(stream, **found._replace(caution=found.caution or "")._asdict())
        return
    # The panel is about 5 inches a side, and should lose no pixel.
    style = Style(dpi=max(150, max(pixels) // 4))
    with paper_style():
        save_figure(one_picture(found, flow, style, log_r).figure, out, style)


def _span(name: str, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        low, high = map(float, text.split(":") if ":" in text else [text] * 2)
    except ValueError:
        raise InputError(f"--{name} {text} must be a number, or a range such as 0.1:2.") from None
    return low, high


def _table(values: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, list):
            return "  ".join(map(text, value))
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    return "\n".join(f"{name:<18}{text(value)}" for name, value in values.items())


def main() -> None:
    with plain_messages():
        app(prog_name="phasematch")

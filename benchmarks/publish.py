"""Copy the workstation campaign's figures and tables into docs/results.md and the README.

Argument: its results folder. The page decides what is shown: every picture that it links to, and
every table between a pair of comments. Its prose is not touched, so read it again afterwards.
"""

import io
import re
import sys
from pathlib import Path

import pandas as pd
import PIL.Image

import convergence
import warm_pattern
from families import measured_family
from phasematch.figures import MeasuredSphere, Style, paper_style
from phasematch.figures.phase_space import grid
from phasematch.products import read_product

DOCS = Path(__file__).parents[1] / "docs"


def save_small(source: Path | io.BytesIO, target: Path) -> None:
    """A palette more than halves the size."""
    target.parent.mkdir(exist_ok=True)
    picture = PIL.Image.open(source).convert("RGB")
    picture.quantize(256, PIL.Image.Quantize.MAXCOVERAGE).save(target, optimize=True)


def headline(results: Path) -> io.BytesIO:
    """The finest mesh and the largest N of figure 4."""
    sphere = MeasuredSphere(
        "cold",
        "The cold Hénon sphere",
        (5, 10, 15, 35),
        meshes=read_product(results / "measured/vlasov/cold/1024x1024x32"),
        gadget=measured_family(results, "gadget", "cold")[-1:],
    )
    picture, style = io.BytesIO(), Style()
    with paper_style():
        grid([sphere], style, "slice").figure.savefig(picture, dpi=style.dpi)
    return picture


def claims(results: Path) -> pd.DataFrame:
    table = pd.read_csv(results / "tables/claims.csv", dtype=str)
    # A claim about both spheres states itself and its criterion once.
    table.loc[table.claim.duplicated(), ["section", "claim", "criterion"]] = ""
    columns = ["section", "claim", "criterion", "sphere", "measured", "verdict"]
    return table[columns].rename(columns=str.title)


def runs(results: Path) -> pd.DataFrame:
    """The meshes and Gadget runs that reach their sphere's end time."""
    table = pd.read_csv(results / "tables/runs.csv")
    table = table[
        (table.t_end == table.groupby("sphere").t_end.transform("max"))
        & (table.run.str.match("Vlasov|Gadget|.*quiet"))
    ]
    return pd.DataFrame(
        {
            "Sphere": table.sphere,
            "Run": table.run,
            "Core-minutes": (table.core_seconds / 60).map("{:.0f}".format),
            "Worst change of mass": table.mass_error.map("{:.1g}".format),
            "Of energy": table.energy_error.map("{:.1g}".format),
        }
    )


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(
        f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |\n" for row in rows
    )


TABLES = {
    "claims": claims,
    "runs": runs,
    "convergence": convergence.table,
    "warm_pattern": warm_pattern.table,
}


def main() -> None:
    results, page = Path(sys.argv[1]), DOCS / "results.md"
    text = re.sub(
        r"(<!-- table (\w+) -->\n).*?(<!-- end -->)",
        lambda found: f"{found[1]}{markdown(TABLES[found[2]](results))}\n{found[3]}",
        page.read_text(encoding="utf-8"),
        flags=re.S,
    )
    for name in re.findall(r"\]\(figures/(.+?)\)", text):
        save_small(results / "figures" / name, DOCS / "figures" / name)
    save_small(headline(results), DOCS / "vlasov_and_gadget.png")
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()

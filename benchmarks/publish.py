"""Copy a campaign's figures and numbers into docs/results.md and the README's picture.

    python benchmarks/publish.py RESULTS [DOCS]

The page decides what is shown: every picture that it links to, and whatever stands between a
comment that names it and <!-- end -->. Its prose is not touched, so read it again afterwards.
"""

import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import PIL.Image

from henon_campaign.claims.verdicts import FAILS, HOLDS, NEW, NOT_TESTABLE, UNDECIDED

_MARKED = re.compile(r"(<!-- (table|value|verdict) ([\w ]+) -->).*?(<!-- end -->)", re.S)
_WIDEST = 2000


def copy_picture(source: Path, target: Path) -> None:
    """In full colour, for a palette would draw bands."""
    picture = PIL.Image.open(source).convert("RGB")
    picture.thumbnail((_WIDEST, 10 * _WIDEST), PIL.Image.Resampling.LANCZOS)
    target.parent.mkdir(exist_ok=True)
    picture.save(target, optimize=True, quality=88, subsampling=0)


def read_claims(results: Path) -> pd.DataFrame:
    return pd.read_csv(results / "tables/claims.csv", dtype={"section": str})


def claims(results: Path, *verdicts: str) -> pd.DataFrame:
    """The paper's that have those verdicts, or without any, what it left open."""
    table = read_claims(results)
    is_new = table.section == NEW
    table = table[~is_new & table.verdict.isin(verdicts) if verdicts else is_new].copy()
    # A claim about both spheres states itself and its criterion once.
    table.loc[table.claim.duplicated(), ["section", "claim", "criterion"]] = ""
    columns = ["section"] * bool(verdicts) + ["claim", "criterion", "sphere", "measured"]
    return table[columns + ["verdict"] * (len(verdicts) != 1)].rename(columns=str.title)


def runs(results: Path) -> pd.DataFrame:
    """A row for all seeds of a run, with their worst errors."""
    table = pd.read_csv(results / "tables/runs.csv")
    table["run"] = table.run.str.replace(r" #\d+$", "", regex=True)
    table["step"] = table.parameters.str.extract(r"\b(?:dt|max_step|step) ([^,]+)")
    rows = [
        {
            "Sphere": sphere,
            "Run": run,
            "Step": seeds.step.fillna("").iloc[0],
            "To t": f"{seeds.t_end.max():g}",
            "Seeds": str(len(seeds)) if "seed" in str(seeds.parameters.iloc[0]) else "",
            "Change of energy": f"{seeds.energy_error.max():.0e}".replace("nan", ""),
        }
        for (sphere, run), seeds in table.groupby(["sphere", "run"], sort=False)
    ]
    return pd.DataFrame(rows)


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(
        f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |\n" for row in rows
    )


TABLES: dict[str, Callable[[Path], pd.DataFrame]] = {
    "runs": runs,
    "holds": lambda results: claims(results, HOLDS),
    "fails": lambda results: claims(results, FAILS),
    "unsettled": lambda results: claims(results, UNDECIDED, NOT_TESTABLE),
    "new": claims,
}


def filled(results: Path, found: re.Match[str]) -> str:
    """A value is the first number of a claim, by its name and sphere, with its interval."""
    opening, kind, name, closing = found.groups()
    if kind == "table":
        return f"{opening}\n{markdown(TABLES[name](results))}\n{closing}"
    row = read_claims(results).set_index(["name", "sphere"]).loc[tuple(name.split())]
    text = row.verdict if kind == "verdict" else row.measured.partition(";")[0]
    return f"{opening}{text}{closing}"


def main(results: Path, docs: Path = Path(__file__).parents[1] / "docs") -> None:
    page = docs / "results.md"
    text = page.read_text(encoding="utf-8")
    names = re.findall(r"\]\(figures/(.+?)\)", text)
    targets = {Path(name).stem: docs / "figures" / name for name in names}
    targets["headline"] = docs / "vlasov_and_gadget.jpg"
    sources = {name: results / "figures" / f"{name}.png" for name in targets}
    for path in (results / "tables/claims.csv", *sources.values()):
        if not path.exists():
            sys.exit(f"{path} is missing. Finish the campaign first. Nothing was changed.")
    text = _MARKED.sub(partial(filled, results), text)
    for name, target in targets.items():
        copy_picture(sources[name], target)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))

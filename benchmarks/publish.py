"""Copy a campaign's figures and numbers into docs/results.md.

    python benchmarks/publish.py RESULTS [DOCS]

The page decides what is shown: every picture that it links to in figures/CAMPAIGN, and whatever
stands between <!-- CAMPAIGN: table|value|verdict NAME SPHERE --> and <!-- end -->. Other
campaigns' parts and the prose are not touched, so read it again afterwards.
"""

import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
import PIL.Image

from henon_campaign.claims.verdicts import FAILS, HOLDS, NEW, NOT_TESTABLE, UNDECIDED

_MARKED = r"(?s)(<!-- {}: (table|value|verdict) (\w+) (\w+) -->).*?(<!-- end -->)"
_WIDEST = 2000


def copy_picture(source: Path, target: Path) -> None:
    """In full colour, for a palette would draw bands."""
    picture = PIL.Image.open(source).convert("RGB")
    picture.thumbnail((_WIDEST, 10 * _WIDEST), PIL.Image.Resampling.LANCZOS)
    target.parent.mkdir(parents=True, exist_ok=True)
    picture.save(target, optimize=True, quality=88, subsampling=0)


def read_table(results: Path, name: str, sphere: str) -> pd.DataFrame:
    table = pd.read_csv(results / f"tables/{name}.csv", dtype={"section": str})
    return table[table.sphere == sphere].copy()


def claims(results: Path, sphere: str, verdicts: tuple[str, ...] = ()) -> pd.DataFrame:
    """The paper's that have those verdicts, or without any, what it left open."""
    table = read_table(results, "claims", sphere)
    is_new = table.section == NEW
    table = table[~is_new & table.verdict.isin(verdicts) if verdicts else is_new]
    columns = ["section"] * bool(verdicts) + ["claim", "criterion", "measured"]
    shown = table[columns + ["verdict"] * (len(verdicts) != 1)].rename(columns=str.title)
    return shown.rename(columns={"Claim": f"Claim ({sphere})"})


def runs(results: Path, sphere: str) -> pd.DataFrame:
    """A row for all seeds of a run, with their worst errors."""
    table = read_table(results, "runs", sphere)
    table["run"] = table.run.str.replace(r" #\d+$", "", regex=True)
    table["step"] = table.parameters.str.extract(r"\b(?:dt|max_step|step) ([^,]+)")
    rows = [
        {
            f"Run ({sphere})": run,
            "Step": seeds.step.fillna("").iloc[0],
            "To t": f"{seeds.t_end.max():g}",
            "Seeds": str(len(seeds)) if "seed" in str(seeds.parameters.iloc[0]) else "",
            "Change of energy": f"{seeds.energy_error.max():.0e}".replace("nan", ""),
        }
        for run, seeds in table.groupby("run", sort=False)
    ]
    return pd.DataFrame(rows)


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(
        f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |\n" for row in rows
    )


TABLES: dict[str, Callable[[Path, str], pd.DataFrame]] = {
    "runs": runs,
    "holds": partial(claims, verdicts=(HOLDS,)),
    "fails": partial(claims, verdicts=(FAILS,)),
    "unsettled": partial(claims, verdicts=(UNDECIDED, NOT_TESTABLE)),
    "new": claims,
}


def filled(results: Path, found: re.Match[str]) -> str:
    """A value is the first number of a claim, with its interval. An empty table is left out."""
    opening, kind, name, sphere, closing = found.groups()
    if kind == "table":
        table = TABLES[name](results, sphere)
        return f"{opening}\n{markdown(table) if len(table) else ''}\n{closing}"
    claim = read_table(results, "claims", sphere).set_index("name").loc[name]
    text = claim.verdict if kind == "verdict" else claim.measured.partition(";")[0]
    return f"{opening}{text}{closing}"


def main(results: Path, docs: Path = Path(__file__).parents[1] / "docs") -> None:
    page, campaign = docs / "results.md", re.escape(results.name)
    text, marked = page.read_text(encoding="utf-8"), re.compile(_MARKED.format(campaign))
    if not marked.search(text):
        sys.exit(f"{page} shows no campaign named {results.name}. Nothing was changed.")
    links = re.findall(rf"\]\((figures/{campaign}/.+?)\)", text)
    targets = {Path(link).stem: docs / link for link in links}
    sources = {name: results / "figures" / f"{name}.png" for name in targets}
    for path in (results / "tables/claims.csv", *sources.values()):
        if not path.exists():
            sys.exit(f"{path} is missing. Finish the campaign first. Nothing was changed.")
    text = marked.sub(partial(filled, results), text)
    for name, target in targets.items():
        copy_picture(sources[name], target)
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))

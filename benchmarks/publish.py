"""Copy a campaign's tables and figures into the manual.

    python benchmarks/publish.py [RESULTS [DOCS]]

The tables go to docs/results/CAMPAIGN, and so does each picture there that a page links to. Then
whatever stands between <!-- KIND ... --> and <!-- end --> in results.md and claims.md is written
anew from all published tables. The prose is not touched, so read it again afterwards.
"""

import re
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import PIL.Image

from henon_campaign.claims import CLAIMS, NEW, NOT_TESTABLE, SYMBOLS

# A claim is shown from the one with the most values behind it, and among equals from the first.
CAMPAIGNS = "warm", "cold", "tree", "growth", "slices", "appendix"
PAGES = "results.md", "claims.md"
_TABLES = "claims.csv", "claim_values.csv", "runs.csv"
_MARKED = re.compile(r"(?s)(<!-- (?!end)(.+?) -->).*?(<!-- end -->)")
_SPHERES = "warm", "cold"
_WIDEST = 2000


def copy_picture(source: Path, target: Path) -> None:
    """In full colour, for a palette would draw bands."""
    picture = PIL.Image.open(source).convert("RGB")
    picture.thumbnail((_WIDEST, 10 * _WIDEST), PIL.Image.Resampling.LANCZOS)
    target.parent.mkdir(parents=True, exist_ok=True)
    picture.save(target, optimize=True, quality=88, subsampling=0)


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(
        f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |\n" for row in rows
    )


def _block(rows: Iterable[dict[str, str]]) -> str:
    table = pd.DataFrame(rows).fillna("")
    return f"\n{markdown(table) if len(table) else 'None.'}\n"


def _claims_in(folder: Path) -> pd.DataFrame:
    """With the number of values from which each interval is made."""
    claims = pd.read_csv(folder / "claims.csv")
    counts = pd.read_csv(folder / "claim_values.csv").value_counts(["name", "sphere"])
    draws = [counts.get(key, 0) for key in zip(claims.name, claims.sphere, strict=True)]
    return claims.assign(campaign=folder.name, draws=draws)


def _first_rows(claims: pd.DataFrame) -> dict[tuple[str, str], dict[str, str]]:
    rows = claims.drop_duplicates(["name", "sphere"]).to_dict("records")
    return {(row["name"], row["sphere"]): row for row in rows}


class Published:
    """The tables in docs/results. Each public method is a KIND of marked text."""

    def __init__(self, docs: Path) -> None:
        self._folder = docs / "results"
        folders = (self._folder / campaign for campaign in CAMPAIGNS)
        found = pd.concat(_claims_in(each) for each in folders if (each / "claims.csv").exists())
        found = found.sort_values("draws", ascending=False, kind="stable")
        is_tested = found.verdict != NOT_TESTABLE
        self._tested = _first_rows(found[is_tested])
        # Verdicts first, then the numbers of runs that are too small to judge a claim.
        self._measured = pd.concat([found[is_tested], found[found.value.notna()]])
        self._claims = sorted(CLAIMS, key=lambda claim: claim.section)

    def value(self, name: str, sphere: str, part: str = "0", campaign: str = "") -> str:
        """The claim's first number with its interval, or a later one, without its label."""
        rows = self._measured[self._measured.campaign == campaign] if campaign else self._measured
        measured = _first_rows(rows).get((name, sphere), {"measured": ""})["measured"]
        numbers = re.findall(r"(?:^|; )(?:[^;]*: |[^-+\d;]*)([^;]+)", measured)
        return numbers[int(part)] if int(part) < len(numbers) else "(not measured)"

    def symbols(self) -> str:
        return _block({"Word": word, "Meaning": meaning} for word, meaning in SYMBOLS.items())

    def tested(self, whose: str) -> str:
        """`whose` is "paper" or "new"."""
        return _block(
            ({"Section": claim.section} if whose != NEW else {})
            | {"Claim": claim.text, "Criterion": claim.criterion}
            | {each.title(): self._cell(claim.name, each, claim.spheres) for each in _SPHERES}
            for claim in self._claims
            if (claim.section == NEW) == (whose == NEW)
            if any((claim.name, sphere) in self._tested for sphere in claim.spheres)
        )

    def _cell(self, name: str, sphere: str, applies_to: tuple[str, ...]) -> str:
        if not (row := self._tested.get((name, sphere))):
            return "not tested" * (sphere in applies_to)
        cell = "**{verdict}**: {measured} ([{campaign}](results/{campaign}/claims.csv))"
        return cell.format_map(row)

    def untested(self) -> str:
        return _block(
            {"Section": claim.section, "Claim": claim.text, "Criterion": claim.criterion}
            | {"Sphere": ", ".join(spheres), "Needs": claim.needs}
            for claim in self._claims
            if (
                spheres := [
                    each for each in claim.spheres if (claim.name, each) not in self._tested
                ]
            )
        )

    def runs(self, campaign: str) -> str:
        """A row for all seeds of a run, with their worst error."""
        table = pd.read_csv(self._folder / campaign / "runs.csv")
        table["run"] = table.run.str.replace(r" #\d+$", "", regex=True)
        table["step"] = table.parameters.str.extract(r"\b(?:dt|max_step|step) ([^,]+)")
        return _block(
            {
                "Sphere": str(sphere),
                "Run": str(run),
                "Step": seeds.step.fillna("").iloc[0],
                "To t": f"{seeds.t_end.max():g}",
                "Seeds": str(len(seeds)) if "seed" in str(seeds.parameters.iloc[0]) else "",
                "Change of energy": f"{seeds.energy_error.max():.0e}".replace("nan", ""),
            }
            for (sphere, run), seeds in table.groupby(["sphere", "run"], sort=False)
        )


def filled(docs: Path, page: str) -> str:
    """The page, with its marked parts as the published tables have them."""
    published = Published(docs)

    def fill(found: re.Match[str]) -> str:
        kind, *words = found[2].split()
        if kind == "runs" and not (docs / "results" / words[0] / "runs.csv").exists():
            return found[0]
        return f"{found[1]}{getattr(published, kind)(*words)}{found[3]}"

    return _MARKED.sub(fill, (docs / page).read_text(encoding="utf-8"))


def copy_campaign(results: Path, docs: Path) -> None:
    if results.name not in CAMPAIGNS:
        sys.exit(f"The manual shows no campaign named {results.name}. Nothing was changed.")
    text = "".join((docs / page).read_text(encoding="utf-8") for page in PAGES)
    links = re.findall(rf"\]\((results/{results.name}/.+?\.(?:png|jpg))\)", text)
    pictures = {results / "figures" / f"{Path(link).stem}.png": docs / link for link in links}
    tables = [results / "tables" / name for name in _TABLES]
    for path in (*tables, *pictures):
        if not path.exists():
            sys.exit(f"{path} is missing. Finish the campaign first. Nothing was changed.")
    (folder := docs / "results" / results.name).mkdir(parents=True, exist_ok=True)
    for path in tables:
        shutil.copy(path, folder)
    for source, target in pictures.items():
        copy_picture(source, target)


def main(results: Path | None = None, docs: Path = Path(__file__).parents[1] / "docs") -> None:
    if results:
        copy_campaign(results, docs)
    for page in PAGES:
        (docs / page).write_text(filled(docs, page), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) > 3 or "--help" in sys.argv:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))

"""What limits a campaign's meshes: the step, the resolution in (r, v), or the slices in j?"""

from itertools import pairwise
from pathlib import Path

import pandas as pd

from families import measured_family
from phasematch.products import MeasuredRun, read_product

# The ends of the intervals in time.
INTERVALS = {"warm": (0, 30, 60, 100), "cold": (0, 8, 14, 35)}
SHELLS = "1000000-quiet"
PAIRS = (
    ("512x512x32", "512x512x32-half-step"),
    ("512x512x32", "512x512x128"),
    ("512x512x32", SHELLS),
    ("512x512x128", SHELLS),
    ("1024x1024x32", SHELLS),
    ("1000000-random", SHELLS),
)


def kinetic_difference(a: MeasuredRun, b: MeasuredRun) -> pd.Series:
    """Relative, at the times that both runs have."""
    first, second = (run.table("diagnostics").set_index("t").kinetic for run in (a, b))
    return (first / second - 1).dropna().abs()


def table(results: Path) -> pd.DataFrame:
    columns = {}
    for sphere, ends in INTERVALS.items():
        folders = results.glob(f"measured/vlasov/{sphere}/*")
        meshes = [run for folder in folders for run in read_product(folder)]
        runs = {
            run.info["name"]: run for run in meshes + measured_family(results, "shells", sphere)
        }
        columns["Run"], columns["Against"] = (
            [runs[pair[n]].label for pair in PAIRS] for n in (0, 1)
        )
        differences = [kinetic_difference(runs[a], runs[b]) for a, b in PAIRS]
        for start, end in pairwise(ends):
            columns[f"{sphere.title()}, {start} to {end}"] = [
                f"{difference.loc[start:end].max():.2%}" for difference in differences
            ]
    return pd.DataFrame(columns)

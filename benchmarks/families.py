"""The measured particle runs of a finished campaign."""

from pathlib import Path

from phasematch.products import INDEX, MeasuredRun, read_product


def measured_family(results: Path, method: str, sphere: str) -> list[MeasuredRun]:
    """By N. A run's own product comes before its share of one for the whole family."""
    folder = results / "measured" / method / sphere
    indices = [*folder.glob(INDEX), *folder.glob(f"*/{INDEX}")]
    runs = {run.info["name"]: run for index in indices for run in read_product(index.parent)}
    return sorted(runs.values(), key=lambda run: (run.n, run.info.get("quiet", False)))

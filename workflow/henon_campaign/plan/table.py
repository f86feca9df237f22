"""The table that `henon plan` prints."""

from pathlib import Path

import pandas as pd

from ..cluster import request
from .agenda import SECONDS_PER_FIGURE, with_runs
from .campaign import Campaign
from .figure_tasks import figures_of, movies_of
from .inventory import inventory_of


def cost_table(campaign: Campaign) -> pd.DataFrame:
    rows = {}
    for folder, job in with_runs(campaign, inventory_of(campaign).wanted).items():
        asked = request(job, campaign.config.site, Path(campaign.folder))
        cost = job.cost(asked.ranks, asked.threads)
        rows[folder] = {
            "core-hours": cost.core_seconds / 3600,
            "memory GB": asked.memory / 1e9,
            "disk GB": cost.disk / 1e9,
            "nodes": asked.nodes,
            "ranks": asked.ranks,
            "threads": asked.threads,
            "limit min": asked.minutes,
        }
    table = pd.DataFrame(rows).T
    small = table[~table.index.isin(campaign.runs)]
    table = table.drop(small.index)
    combine = {"core-hours": "sum", "memory GB": "max", "disk GB": "sum"}
    table.loc["starts, measurements, figures"] = small.agg(combine)
    drawings = len(figures_of(campaign)) + len(movies_of(campaign)) + 1
    table.iloc[-1, 0] += SECONDS_PER_FIGURE * drawings / 3600
    table.loc["total (memory: largest)"] = table.agg(combine)
    return table

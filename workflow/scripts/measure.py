"""Measure a run."""

from pathlib import Path

from henon_campaign.engine import script
from henon_campaign.measure import measure
from henon_campaign.plan import Measurement

with script(task=Measurement.model_validate_json, results=Path, product=Path) as given:
    measure(given.task, given.results, given.product.parent)

"""Write a sample beside its record."""

from pathlib import Path

from henon_campaign.engine import script
from henon_campaign.methods import Sample

with script(sample=Sample.model_validate_json, record=Path) as given:
    given.sample.write(given.record.parent)

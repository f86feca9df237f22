"""Draw a figure or a movie."""

from pathlib import Path

from henon_campaign.engine import script
from henon_campaign.plan import FigureTask
from henon_campaign.report import draw

with script(figure=FigureTask.model_validate_json, results=Path) as given:
    draw(given.figure, given.results)

"""Arguments: the figure as JSON, and the campaign's folder."""

import sys
from pathlib import Path

from henon_campaign.drawing import draw
from henon_campaign.figures import FigureTask
from vlasphere.commands import plain_messages

with plain_messages():
    draw(FigureTask.model_validate_json(sys.argv[1]), Path(sys.argv[2]))

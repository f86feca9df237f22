"""Arguments: the measurement as JSON, the campaign's folder, and the product's index."""

import sys
from pathlib import Path

from henon_campaign.measurements import Measurement, measure
from vlasphere.commands import plain_messages

with plain_messages():
    measure(
        Measurement.model_validate_json(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]).parent
    )

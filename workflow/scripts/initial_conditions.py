"""Arguments: the sample as JSON, and its sample.json."""

import sys
from pathlib import Path

from henon_campaign.gadget.initial import write_sample
from henon_campaign.runs import Sample
from vlasphere.commands import plain_messages

with plain_messages():
    write_sample(Sample.model_validate_json(sys.argv[1]), Path(sys.argv[2]).parent)

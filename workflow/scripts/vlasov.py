"""Arguments: the run as JSON, its run.json, local cores, ranks, threads."""

import sys
from pathlib import Path

from henon_campaign.launchers import Allocation
from henon_campaign.runs import VlasovRun
from henon_campaign.simulate import run_vlasov
from vlasphere.commands import plain_messages

with plain_messages():
    allocation = Allocation.granted(*map(int, sys.argv[3:6]))
    run_vlasov(VlasovRun.model_validate_json(sys.argv[1]), Path(sys.argv[2]).parent, allocation)

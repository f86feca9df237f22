"""Arguments: the run as JSON, run.json, local cores, ranks, threads, sample.json, executable."""

import sys
from pathlib import Path

from henon_campaign.launchers import Allocation
from henon_campaign.runs import GadgetRun
from henon_campaign.simulate import run_gadget
from vlasphere.commands import plain_messages

with plain_messages():
    allocation = Allocation.granted(*map(int, sys.argv[3:6]))
    run, folder = GadgetRun.model_validate_json(sys.argv[1]), Path(sys.argv[2]).parent
    run_gadget(run, folder, Path(sys.argv[6]).parent, Path(sys.argv[7]), allocation)

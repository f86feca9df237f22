"""Start or resume a run of any method, beside its record."""

import json
from pathlib import Path

from henon_campaign.cluster import Allocation
from henon_campaign.engine import script
from henon_campaign.methods import Workplace, as_run

with script(
    run=json.loads, record=Path, cores=int, ranks=int, threads=int, sample=Path(), executable=Path()
) as given:
    allocation = Allocation.granted(given.cores, given.ranks, given.threads)
    at = Workplace(given.record.parent, allocation, given.sample.parent, given.executable)
    as_run(given.run).simulate(at)

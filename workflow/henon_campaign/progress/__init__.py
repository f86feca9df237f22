"""What ./run shows while Snakemake works: how much is done, the time left, and what has failed."""

from .display import announce
from .forecast import Step
from .watcher import RUN_COMMAND, Plan, Watcher, announce_plan, announce_stop

"""From what a job costs to what it asks for, how its ranks start, and how it outlives a time limit.
No particular method is known here."""

from .batch import resumable
from .children import alone_environment, deaf, sheltered, tail
from .environment import export_to_jobs, hold_models
from .forks import start_forks
from .job import START_SECONDS, Cost, Job
from .launchers import Allocation
from .resources import local_megabytes, refuse_beyond_site, refuse_beyond_this_machine, request

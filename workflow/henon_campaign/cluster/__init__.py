"""From what a job costs to what it asks for, how its ranks start, and how it outlives a time limit.
No particular method is known here."""

from .batch import resumable
from .children import alone_environment, deaf, end_group, sheltered, tail
from .environment import export_to_jobs, hold_models
from .forks import start_forks
from .job import START_SECONDS, Cost, Job
from .launchers import Allocation
from .mpi import library_of
from .programs import put_first_on_path, users_own, users_path_with, write_forwarder
from .resources import local_megabytes, refuse_beyond_site, refuse_beyond_this_machine, request

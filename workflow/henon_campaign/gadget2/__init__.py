"""Fetching, building, feeding and running Gadget-2.
Nothing here knows of the config: methods/gadget.py does.
"""

from .build import build_gadget, is_outdated
from .domains import efficient_ranks, listed_cells, particle_room, require_workable
from .folder import is_written, saved_state, snapshot_stem
from .initial import file_count, write_particles
from .method import GadgetMethod
from .parameters import BUFFER_MB, Setup
from .source import fetch_gadget

"""Compile Gadget-2, with the site's mpicc if it has one."""

from pathlib import Path

from henon_campaign.engine import script
from henon_campaign.gadget2 import build_gadget

with script(archive=Path, executable=Path, mpicc=str) as given:
    build_gadget(given.archive, given.executable, given.mpicc or None)

"""Download Gadget-2's source, or take a local copy."""

from pathlib import Path

from henon_campaign.engine import script
from henon_campaign.gadget2 import fetch_gadget

with script(archive=Path, copy=str) as given:
    fetch_gadget(given.archive, given.copy or None)

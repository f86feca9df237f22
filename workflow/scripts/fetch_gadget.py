"""Arguments: the archive to write, and a local copy if there is one."""

import sys
from pathlib import Path

from henon_campaign.gadget.source import fetch
from vlasphere.commands import plain_messages

with plain_messages():
    fetch(Path(sys.argv[1]), "".join(sys.argv[2:]) or None)

"""Arguments: the archive, the executable to write, and the site's mpicc if it has one."""

import sys
from pathlib import Path

from henon_campaign.gadget.build import build
from vlasphere.commands import plain_messages

with plain_messages():
    build(Path(sys.argv[1]), Path(sys.argv[2]), "".join(sys.argv[3:]) or None)

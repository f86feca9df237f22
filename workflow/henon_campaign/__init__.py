"""The campaign behind the Snakemake workflow. Its interface is the config file and `henon`."""

import sys
from pathlib import Path

from .released import Forwarder

_HERE = Path(__file__).parent
# A wheel carries the project's other files. An editable install finds them in the checkout.
PROJECT = _HERE / "project" if (_HERE / "project").is_dir() else _HERE.parents[1]
WORKFLOW = PROJECT / "workflow" / "henon.smk"
sys.meta_path.append(Forwarder())

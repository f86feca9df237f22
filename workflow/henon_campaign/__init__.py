"""The campaign behind the Snakemake workflow. Its interface is the config file and `henon`."""

from pathlib import Path

from vlasphere.support import collect_garbage_seldom

from .released import forward_former_modules

_HERE = Path(__file__).parent
# A wheel carries the project's other files. An editable install finds them in the checkout.
PROJECT = _HERE / "project" if (_HERE / "project").is_dir() else _HERE.parents[1]
WORKFLOW = PROJECT / "workflow" / "henon.smk"
collect_garbage_seldom()
forward_former_modules()

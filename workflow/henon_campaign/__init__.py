"""The campaign behind the Snakemake workflow. Its interface is the config file and `henon`."""

from pathlib import Path

from .released import forward_former_modules

_HERE = Path(__file__).parent
# A wheel carries the project's other files. An editable install finds them in the checkout.
PROJECT = _HERE / "project" if (_HERE / "project").is_dir() else _HERE.parents[1]
WORKFLOW = PROJECT / "workflow" / "henon.smk"
forward_former_modules()

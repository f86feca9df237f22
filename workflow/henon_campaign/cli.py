"""The `henon` command."""

import json
import shutil
from pathlib import Path
from typing import Annotated

from typer import Argument

from vlasphere import InputError
from vlasphere.commands import new_app, plain_messages
from vlasphere.progress import log

app = new_app(
    "henon",
    """Set up and size a Vlasov versus N-body campaign.

    \b
    Example:
      henon init study && cd study && henon plan && snakemake
    """,
)
_PROJECT = (
    "Snakefile",
    "config",
    "envs",
    "profiles",
    "slurm",
    *(f"workflow/{name}" for name in ("report", "rules", "schemas", "scripts")),
)


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Make a folder with a Snakefile, configs and the Slurm profile, in which snakemake works.

    \b
    Example:
      henon init study
    """
    package = Path(__file__).parent
    # A wheel carries these files. An editable install finds them in the checkout.
    source = package / "project" if (package / "project").is_dir() else package.parents[1]
    if taken := [name for name in _PROJECT if (folder / name).exists()]:
        raise InputError(
            f"{folder} already has {', '.join(taken)}. Choose a new folder. Nothing was changed."
        )
    for name in _PROJECT:
        for path in (source / name, *(source / name).rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                copy = folder / path.relative_to(source)
                copy.parent.mkdir(parents=True, exist_ok=True)
                # Contents only: the install may be read-only.
                shutil.copyfile(path, copy)
    print(f"Made {folder}. In it, try: snakemake --configfile config/smoke.yaml")


@app.command()
def plan(
    config: Annotated[Path | None, Argument(help="[default: config/config.yaml]")] = None,
) -> None:
    """Validate a config, and predict the core-hours, memory and disk of each run.

    \b
    Example:
      henon plan config/paper.yaml
    """
    from . import plan as planning
    from .inventory import inventory_of
    from .loading import load_campaign
    from .resources import refuse_beyond_site

    campaign = load_campaign([config] if config else [])
    print(planning.as_text(planning.plan(campaign)))
    print("These are predictions. Memory and the last four columns are what a Slurm job asks for.")
    for warning in inventory_of(campaign).warnings():
        log.warning(warning)
    try:
        jobs = planning.jobs_of(campaign).values()
        refuse_beyond_site(jobs, campaign.config.site, Path(campaign.folder))
    except InputError as error:
        log.warning("`--profile slurm` would refuse this campaign. %s", error)


@app.command()
def schema() -> None:
    """Print the JSON schema of the config, for an editor.

    \b
    Example:
      henon schema > workflow/schemas/config.schema.json
    """
    from .config import Config

    print(json.dumps(Config.model_json_schema(), indent=2))


def main() -> None:
    with plain_messages():
        app(prog_name="henon")

"""What the Snakefile tells its jobs through the environment: as params, it would rerun them."""

import os
import time
from pathlib import Path

from ..config import Site

_SITE = "HENON_SITE"
# Set inside the jobs that Snakemake submitted, and nowhere else.
SUBMITTED, BEGAN = "HENON_SUBMITTED_JOB", "HENON_JOB_BEGAN"
# Snakemake's Slurm plugin strips these inside a job, where Slurm's commands may need them.
_SLURM_SETTINGS = ("SLURM_CONF", "SLURM_CONF_SERVER")


def export_to_jobs(site: Site, scripts: Path, submitted: bool) -> None:
    os.environ["HENON_SCRIPTS"] = str(scripts)
    os.environ[_SITE] = site.model_dump_json(exclude_unset=True)
    for name in _SLURM_SETTINGS:
        if value := os.environ.get(name) or os.environ.get(f"HENON_{name}"):
            os.environ[name] = os.environ[f"HENON_{name}"] = value
    if submitted:
        os.environ[SUBMITTED] = "1"
        # Of the two Snakemake processes in a job, the first one's clock counts.
        os.environ.setdefault(BEGAN, str(time.time()))


def exported_site() -> Site:
    return Site.model_validate_json(os.environ.get(_SITE, "{}"))


def job_id() -> str | None:
    return os.environ.get("SLURM_JOB_ID") if os.environ.get(SUBMITTED) else None

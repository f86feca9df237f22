import os
import re
import sys
from pathlib import Path

from henon_campaign import PROJECT, cluster, gadget2, plan
from henon_campaign.engine import install_job_states, put_python_on_path
from henon_campaign.methods import METHODS
from henon_campaign.plan import TARGETS
from vlasphere import InputError
from vlasphere.cli import plain_messages

# The files are read again, because Snakemake's reader lets duplicate keys through.
GIVEN = workflow.config_settings
with plain_messages():
    CAMPAIGN = plan.load_campaign(GIVEN.configfiles, GIVEN.config)
    MODELS = [name for each in CAMPAIGN.spheres.values() for name in each.initial.model_names]
    cluster.hold_models(MODELS, workflow.is_main_process)
RESULTS, SITE = CAMPAIGN.folder, CAMPAIGN.config.site
JOBS, INVENTORY = plan.jobs_of(CAMPAIGN), plan.inventory_of(CAMPAIGN)
FIGURES, MOVIES = plan.figures_of(CAMPAIGN), plan.movies_of(CAMPAIGN)
REPORT, CONDA = plan.report_of(CAMPAIGN), str(PROJECT / "envs/workflow.yaml")
GADGET_SOURCE, BUILT_GADGET = "results/_gadget2/source.tar.gz", "results/_gadget2/Gadget2"

if workflow.is_main_process:
    INVENTORY.mark_outdated()
    for warning in INVENTORY.warnings():
        print(f"Warning: {warning}", file=sys.stderr)
# On a signal, the shell must wait until its job has written a checkpoint.
shell.prefix("set -euo pipefail; trap : INT TERM; ")
put_python_on_path()
cluster.export_to_jobs(SITE, PROJECT / "workflow/scripts", workflow.remote_exec)


def task_json(wildcards):
    return JOBS[wildcards.folder].model_dump_json()


def asked(wildcards):
    return cluster.request(JOBS[wildcards.folder], SITE, Path(RESULTS))


def cores(wildcards):
    return asked(wildcards).cores


def sbatch_options(wildcards, input, attempt, threads, rulename, async_run):
    """An even share of ranks on each node, after any options from --default-resources."""
    defaults = workflow.resource_settings.default_resources or {}
    words = [f"--ntasks-per-node={asked(wildcards).ranks_per_node}"]
    if "slurm_extra" in defaults.keys():
        job = {"input": input, "attempt": attempt, "threads": threads, "rulename": rulename}
        theirs = defaults["slurm_extra"].evaluate(wildcards, async_run=async_run, **job)
        words.insert(0, theirs.value)
    return " ".join(words)


NAMED = {"slurm_account": SITE.account, "slurm_partition": SITE.partition}
RESOURCES = {key: value for key, value in NAMED.items() if value} | {
    "nodes": lambda wildcards: asked(wildcards).nodes,
    "tasks": lambda wildcards: asked(wildcards).ranks,
    "slurm_extra": sbatch_options,
    "cpus_per_task": lambda wildcards: asked(wildcards).threads,
    "mem_mb": lambda wildcards: asked(wildcards).mb_per_node,
    "local_memory_mb": lambda wildcards: cluster.local_megabytes(
        JOBS[wildcards.folder], Path(RESULTS)
    ),
    "runtime": lambda wildcards: asked(wildcards).minutes,
    # With this key, the plugin leaves srun to the job: its own would lack SLURM_CONF. It
    # refuses one task unless the value is empty.
    "mpi": lambda wildcards: "srun" if asked(wildcards).ranks > 1 else "",
}


def products(task):
    return [f"{RESULTS}/measured/{folder}/product.json" for folder in task.products]


def records(runs):
    return [f"{RESULTS}/{run.folder}/run.json" for run in runs]


@plain_messages()
def refuse_what_cannot_fit():
    outputs = (Path(path) for job in workflow.dag.needrun_jobs() for path in job.output)
    folders = {os.path.relpath(path.parent, RESULTS) for path in outputs}
    jobs = [job for folder, job in JOBS.items() if folder in folders]
    if workflow.local_exec:
        cluster.refuse_beyond_this_machine(jobs, Path(RESULTS), workflow.cores)
    else:
        cluster.refuse_beyond_site(jobs, SITE, Path(RESULTS))


@plain_messages()
def renew_gadget():
    """Before any run that uses an executable from another revision or another MPI."""
    archive, executable = Path(GADGET_SOURCE), Path(BUILT_GADGET)
    is_used = any(BUILT_GADGET in job.input for job in workflow.dag.needrun_jobs())
    if is_used and gadget2.is_outdated(executable, SITE.mpicc):
        if not archive.exists():
            gadget2.fetch_gadget(archive, CAMPAIGN.config.gadget.archive)
        print("Building Gadget-2 again.", file=sys.stderr)
        gadget2.build_gadget(archive, executable, SITE.mpicc)


@plain_messages()
def figure_files(target):
    names = [name for name in FIGURES if name == target or name.startswith(f"{target}_")]
    if not names:
        raise InputError(f"{target} needs {TARGETS[target]} in the config.")
    return [path for name in names for path in files_of(FIGURES[name])]


def stamp(name, drawing, *tasks):
    """Missing after an upgrade that bears on the drawing, even where Snakemake has no records."""
    methods = {JOBS[f"measured/{each}"].runs[0].method for task in tasks for each in task.products}
    return f"{RESULTS}/.revisions/{name}-{plan.revision_label(drawing, methods)}"


def files_of(task):
    pictures = [f"{RESULTS}/figures/{task.name}.{kind}" for kind in ("png", "pdf")]
    table = [f"{RESULTS}/tables/{task.name}.csv"] * task.has_table
    return [*pictures, *table, stamp(task.name, task.drawing, task)]


def figure_outputs(task):
    picture, *others, revision = files_of(task)
    shown = report(
        picture, caption="../report/figure.rst", category="Figures", labels={"figure": task.name}
    )
    return [shown, *others, touch(revision)]


def rule_name(text):
    return text.encode("unicode_escape").decode().translate(str.maketrans("\\ .-", "____"))


def announce():
    wanted = {str(path) for job in workflow.dag.jobs for path in job.output}
    if f"{RESULTS}/report.html" in wanted:
        print(f"The report is {Path(RESULTS, 'report.html').resolve()}", file=sys.stderr)

import os
import re
import sys
from pathlib import Path

from henon_campaign import PROJECT, cluster, engine, gadget2, plan, progress
from henon_campaign.config import hold_inputs
from henon_campaign.methods import METHODS
from henon_campaign.plan import TARGETS
from vlasphere import InputError
from vlasphere.cli import plain_messages

STATE = engine.SnakemakeState(workflow)
with plain_messages():
    # The files are read again, because Snakemake's reader lets duplicate keys through.
    CAMPAIGN = plan.load_campaign(STATE.config_files, STATE.config_values)
    MODELS = [name for each in CAMPAIGN.spheres.values() for name in each.initial.model_names]
    cluster.hold_models(MODELS, STATE.is_main)
    INVENTORY = plan.inventory_of(CAMPAIGN)
RESULTS, SITE = CAMPAIGN.folder, CAMPAIGN.config.site
FIRST = plan.first_look(CAMPAIGN) if progress.RUN_COMMAND in os.environ else None
AGENDA = plan.Agenda(CAMPAIGN, FIRST)
JOBS = AGENDA.jobs
FIGURES = {task.name: task for task in AGENDA.figures if not task.place}
MOVIES = plan.movies_of(CAMPAIGN)
CONDA = str(PROJECT / "envs/workflow.yaml")
GADGET_SOURCE, BUILT_GADGET = "results/_gadget2/source.tar.gz", "results/_gadget2/Gadget2"
FIRST_REPORT = [f"{RESULTS}/{FIRST.place}report.html"] if FIRST else []

if STATE.is_main:
    INVENTORY.mark_outdated()
    for warning in INVENTORY.warnings():
        print(f"Warning: {warning}", file=sys.stderr)
# On a signal, the shell must wait until its job has written a checkpoint.
shell.prefix("set -euo pipefail; trap : INT TERM; ")
engine.put_python_on_path()
cluster.export_to_jobs(SITE, PROJECT / "workflow/scripts", STATE.is_submitted)


def task_json(wildcards):
    return JOBS[wildcards.folder].model_dump_json()


def asked(wildcards):
    return cluster.request(JOBS[wildcards.folder], SITE, Path(RESULTS))


def cores(wildcards):
    return asked(wildcards).cores


def urgency(wildcards):
    return AGENDA.priority(wildcards.folder)


def sbatch_options(wildcards):
    """An even share of the ranks on each node, and a log that outlives a requeue."""
    return f"--ntasks-per-node={asked(wildcards).ranks_per_node} --open-mode=append"


NAMED = {"slurm_account": SITE.account, "slurm_partition": SITE.partition}
RESOURCES = {key: value for key, value in NAMED.items() if value} | {
    "nodes": lambda wildcards: asked(wildcards).nodes,
    "tasks": lambda wildcards: asked(wildcards).ranks,
    "slurm_extra": STATE.after_default("slurm_extra", sbatch_options),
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
def refuse_what_cannot_fit(pending):
    folders = set(map(AGENDA.folder_of, pending))
    jobs = [job for folder, job in JOBS.items() if folder in folders]
    if STATE.is_local:
        cluster.refuse_beyond_this_machine(jobs, Path(RESULTS), STATE.cores)
    else:
        cluster.refuse_beyond_site(jobs, SITE, Path(RESULTS))


@plain_messages()
def renew_gadget(pending):
    """Before any run that uses an executable from another revision or another MPI."""
    archive, executable = Path(GADGET_SOURCE), Path(BUILT_GADGET)
    is_used = any(BUILT_GADGET in job.inputs for job in pending)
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


def stamp(name, drawing, *tasks, place=""):
    """Missing after an upgrade that bears on the drawing, even where Snakemake has no records."""
    methods = {JOBS[f"measured/{each}"].runs[0].method for task in tasks for each in task.products}
    return f"{RESULTS}/{place}.revisions/{name}-{plan.revision_label(drawing, methods)}"


def files_of(task):
    pictures = [f"{RESULTS}/{task.place}figures/{task.name}.{kind}" for kind in ("png", "pdf")]
    table = [f"{RESULTS}/{task.place}tables/{task.name}.csv"] * task.has_table
    return [*pictures, *table, stamp(task.name, task.drawing, task, place=task.place)]


def listed(task, path, **settings):
    """For `snakemake --report`, which leaves out the first report's files."""
    return path if task.place else report(path, **settings)


def figure_outputs(task):
    picture, *others, revision = files_of(task)
    about = {"caption": "../report/figure.rst", "labels": {"figure": task.name}}
    return [listed(task, picture, category="Figures", **about), *others, touch(revision)]


def rule_name(text):
    return text.encode("unicode_escape").decode().translate(str.maketrans("\\ .-/", "_____"))


def begin(log):
    pending = STATE.pending_jobs()
    refuse_what_cannot_fit(pending)
    renew_gadget(pending)
    if not STATE.is_local:
        engine.install_job_states(progress.announce)
        STATE.submit_again_if(engine.second_chances(progress.announce))
        STATE.send_jobs_to(hold_inputs())
    # For a few jobs, the server's own imports would cost more than it saves.
    if len(pending) > 4:
        cluster.start_forks()
    steps = {job.number: AGENDA.step(job) for job in pending}
    coming = [path for job in pending for path in job.outputs if path in FIRST_REPORT]
    first = Path(*coming).resolve() if coming else None
    progress.announce_plan(progress.Plan(steps, STATE.cores, " ".join(log), first))
    STATE.defer_ctrl_c(progress.announce_stop)


def announce():
    if STATE.is_wanted(f"{RESULTS}/report.html"):
        progress.announce(f"The report is {Path(RESULTS, 'report.html').resolve()}")

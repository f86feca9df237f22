"""A one-node Slurm from the system's packages, in a network namespace of its own."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from support import BIN, call, wait_for, words

CONFIG = """\
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={0}/munge.sock,cred_expire=20
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/spool
SlurmctldPidFile={0}/slurmctld.pid
SlurmdPidFile={0}/slurmd.pid
SlurmctldLogFile={0}/slurmctld.log
SlurmdLogFile={0}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=10
MinJobAge=3600
NodeName=localhost CPUs=4 RealMemory=64000
PartitionName=main Nodes=ALL Default=YES State=UP
"""
TOOLS = ("slurmctld", "slurmd", "sbatch", "munged", "unshare", "nsenter", "ip")


def obstacle():
    if os.geteuid() != 0:
        return "a private Slurm needs root"
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        return f"not installed: {', '.join(missing)}"
    if subprocess.run(["unshare", "-n", "true"], check=False).returncode:
        return "network namespaces are not allowed here"
    return None


class Cluster:
    def __init__(self, folder, holder):
        path = os.pathsep.join([str(folder / "bin"), str(BIN), os.environ["PATH"]])
        # Words that run a command on the cluster.
        self.inside = words(
            "nsenter -n -t", [holder], "env", [f"SLURM_CONF={folder}/slurm.conf", f"PATH={path}"]
        )

    def jobs(self):
        lines = call(self.inside, "scontrol --oneliner show job").stdout.splitlines()
        return [
            dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines if line.startswith("JobId")
        ]

    def is_idle(self):
        return (
            "idle"
            in subprocess.run(
                words(self.inside, "sinfo"), capture_output=True, text=True, check=False
            ).stdout
        )


@contextmanager
def _daemon(*command):
    with subprocess.Popen(
        words(*command), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(20)
            process.kill()


@contextmanager
def running_cluster(folder: Path):
    for name in ("state", "spool", "bin"):
        (folder / name).mkdir()
    (folder / "slurm.conf").write_text(CONFIG.format(folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    # Snakemake strips SLURM_CONF inside jobs.
    for tool in ("srun", "scontrol"):
        wrapper = folder / "bin" / tool
        wrapper.write_text(
            f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which(tool)} "$@"\n'
        )
        wrapper.chmod(0o755)
    with ExitStack() as stack:
        holder = stack.enter_context(_daemon("unshare -n sleep 7200")).pid
        wait_for(lambda: psutil.Process(holder).name() == "sleep")
        cluster = Cluster(folder, holder)
        call(cluster.inside, "ip link set lo up")
        # Without a second address, Slurm cannot resolve localhost.
        call(cluster.inside, "ip address add 127.0.0.2/8 dev lo")
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "log", "seed")]
        stack.enter_context(
            _daemon(
                cluster.inside,
                "munged --foreground --force",
                [f"--socket={folder}/munge.sock", *files],
            )
        )
        wait_for((folder / "munge.sock").exists)
        stack.enter_context(_daemon(cluster.inside, "slurmctld -D"))
        stack.enter_context(_daemon(cluster.inside, "slurmd -D -N localhost"))
        wait_for(cluster.is_idle)
        try:
            yield cluster
        finally:
            call(cluster.inside, "scancel --partition main")
            wait_for(cluster.is_idle, 60)

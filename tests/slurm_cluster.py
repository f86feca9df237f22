"""A two-node Slurm from the system's packages. It kills a job that exceeds its memory request.

Each node has its own network namespace and host name, and the two are joined by a virtual cable.
Nothing finds the cluster without SLURM_CONF.
"""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from support import BIN, call, wait_for, words

NODES = {"node1": "10.213.0.1", "node2": "10.213.0.2"}
CONFIG = """\
ClusterName=test
SlurmctldHost=node1
SlurmUser=root
AuthInfo=socket={0}/munge.sock,cred_expire=20
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/%n
SlurmctldPidFile={0}/slurmctld.pid
SlurmdPidFile={0}/%n.pid
SlurmctldLogFile={0}/slurmctld.log
SlurmdLogFile={0}/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
JobAcctGatherParams=OverMemoryKill
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
KillWait=10
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
MinJobAge={forgets_after}
NodeName=node[1-2] CPUs={cores} RealMemory=64000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=urgent Nodes=ALL PriorityTier=2 State=UP
"""
ACCOUNTING = """\
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=node1
AccountingStoragePass={0}/munge.sock
"""
DATABASE = """\
AuthInfo=socket={0}/munge.sock
DbdHost=node1
SlurmUser=root
PidFile={0}/slurmdbd.pid
LogFile={0}/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
"""
TOOLS = ("slurmctld", "slurmd", "slurmdbd", "sbatch", "munged", "mariadbd", "nsenter", "ip")


SUBMIT = "snakemake --profile slurm --slurm-init-seconds-before-status-checks 1"
# For Snakemake to exit after a job has failed. That takes up to two of its pauses between status
# checks, and those grow for as long as no job succeeds.
EXIT_SECONDS = 240
SMOKE = "--configfile config/smoke.yaml --config tree_test=null"
# A job of two ranks then needs both nodes.
SPANNING = "site.cores_per_node=1 site.vlasov_ranks=2 site.gadget_ranks=2"
VLASOV = Path("results/smoke/vlasov/warm/128x192x24")
GADGET = Path("results/smoke/gadget/warm/2000")


def ranks_in(folder, program):
    """The two processes of a test's own job, known by their working folder."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if Path(process.cwd()) == folder and any(
                Path(word).name == program for word in process.cmdline()[:3]
            ):
                found.append(process)
    return found if len(found) == 2 else None


def obstacle():
    if os.geteuid() != 0:
        return "a private Slurm needs root"
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        return f"not installed: {', '.join(missing)}"
    if subprocess.run(["unshare", "-num", "true"], check=False).returncode:
        return "namespaces are not allowed here"
    return None


class Cluster:
    def __init__(self, folder, holders):
        path = os.pathsep.join([str(BIN), os.environ["PATH"]])
        settings = [f"SLURM_CONF={folder}/slurm.conf", f"PATH={path}"]
        # Words that run a command on each node, in the caller's folder.
        self.on = {
            node: words("nsenter -n -u -m --wd=. -t", [holder], "env", settings)
            for node, holder in holders.items()
        }
        self.inside, self._earlier = self.on["node1"], set()

    def jobs(self):
        """Since the last reset."""
        lines = call(self.inside, "scontrol --oneliner show job").stdout.splitlines()
        found = (dict(re.findall(r"(\w+)=(\S*)", line)) for line in lines if "JobId" in line)
        return [job for job in found if job["JobId"] not in self._earlier]

    def reset(self):
        call(self.inside, "scancel --user root")
        call(self.inside, "scontrol update partition=main state=up")
        wait_for(self.is_idle, 60)
        self._earlier |= {job["JobId"] for job in self.jobs()}

    def answer(self, command):
        """None if the command fails."""
        result = subprocess.run(words(self.inside, command), capture_output=True, check=False)
        return None if result.returncode else result.stdout.decode().split()

    def is_idle(self):
        return self.answer("sinfo --partition main --noheader --Node --format=%t") == [
            "idle"
        ] * len(NODES)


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


def _make_nodes(folder, stack):
    holders = {node: stack.enter_context(_daemon("unshare -num sleep 7200")).pid for node in NODES}
    for holder in holders.values():
        wait_for(lambda holder=holder: psutil.Process(holder).name() == "sleep")
    cluster = Cluster(folder, holders)
    hosts = {"localhost": "127.0.0.1"} | NODES
    (folder / "hosts").write_text("".join(f"{hosts[name]} {name}\n" for name in hosts))
    call(cluster.inside, f"ip link add eth0 type veth peer name eth0 netns {holders['node2']}")
    for node, address in NODES.items():
        (folder / node).mkdir()
        for command in (
            f"hostname {node}",
            f"mount --bind {folder}/hosts /etc/hosts",
            # MPICH names its shared memory after the job, and leaves it behind when killed.
            "mount -t tmpfs none /dev/shm",
            f"ip address add {address}/30 dev eth0",
            "ip link set eth0 up",
            "ip link set lo up",
        ):
            call(cluster.on[node], command)
    return cluster


def _start_accounting(cluster, folder, stack):
    options = f"--no-defaults --user=root --datadir={folder}/db --innodb-log-file-size=8M"
    # As it starts, MariaDB deletes the temporary tables in its folder, whoever made them.
    options += f" --tmpdir={folder}"
    call(cluster.inside, "mariadb-install-db", options, "--skip-test-db")
    socket = f"--socket={folder}/db.sock --bind-address=127.0.0.1 --skip-grant-tables"
    stack.enter_context(_daemon(cluster.inside, "mariadbd", options, socket))
    wait_for((folder / "db.sock").exists)
    (folder / "slurmdbd.conf").write_text(DATABASE.format(folder))
    (folder / "slurmdbd.conf").chmod(0o600)
    stack.enter_context(_daemon(cluster.inside, "slurmdbd -D"))
    wait_for(lambda: cluster.answer("sacctmgr show cluster") is not None)


@contextmanager
def running_cluster(cores=2, accounting=True, forgets_after=3600):
    """`forgets_after` is the seconds for which squeue lists a job that has ended."""
    with ExitStack() as stack:
        # Socket paths must be short.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/tmp")))
        (folder / "state").mkdir()
        text = CONFIG + ACCOUNTING * accounting
        (folder / "slurm.conf").write_text(
            text.format(folder, cores=cores, forgets_after=forgets_after)
        )
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        cluster = _make_nodes(folder, stack)
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "log", "seed")]
        munge = f"munged --foreground --force --socket={folder}/munge.sock"
        stack.enter_context(_daemon(cluster.inside, munge, files))
        wait_for((folder / "munge.sock").exists)
        if accounting:
            _start_accounting(cluster, folder, stack)
        stack.enter_context(_daemon(cluster.inside, "slurmctld -D"))
        for node in NODES:
            # Jobs race time limits, so they go before the other tests on this machine.
            stack.enter_context(_daemon(cluster.on[node], f"nice -n -10 slurmd -D -N {node}"))
        wait_for(cluster.is_idle)
        try:
            yield cluster
        finally:
            cluster.reset()

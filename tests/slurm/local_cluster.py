"""A throw-away SLURM: a controller, two nodes and, if wanted, slurmdbd on MariaDB.

Each host has its own network, host name and processes, on a bridge that leads nowhere else. A host
lives as long as a pipe from the test is open, so no daemon can outlast the test. Where such
namespaces are not allowed, the controller and the nodes listen on loopback, without the database.
"""

import getpass
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil
from study_folder import wait_for

PACKAGES = (
    "slurmctld slurmd slurm-client slurmdbd munge mariadb-server-core mariadb-client-core iproute2"
)
ADDRESSES = {"head": "192.0.2.1", "node1": "192.0.2.11", "node2": "192.0.2.12"}
NODES = ("node1", "node2")
_PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
_NAMESPACES = ("--net", "--uts", "--pid", "--mount")
_UNSHARE = ("unshare", *_NAMESPACES, "--fork", "--mount-proc")
_COMMANDS = (
    *("sacct", "sacctmgr", "salloc", "sattach", "sbatch", "sbcast", "scancel", "scontrol"),
    *("scrontab", "sdiag", "sinfo", "sprio", "squeue", "sreport", "srun", "sshare", "sstat"),
    "strigger",
)

_SLURM_CONF = """\
ClusterName=local
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.sock
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
MessageTimeout=6
MinJobAge=300
MaxJobCount=10000
MaxArraySize=0
KillWait=2
ReturnToService=2
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/ended.txt
NodeName=DEFAULT CPUs=2 RealMemory=16000
{hosts}
PartitionName=DEFAULT Nodes=ALL MaxTime=INFINITE State=UP
PartitionName=main Default=YES
PartitionName=hidden Hidden=YES
PartitionName=spare PreemptMode=CANCEL
PartitionName=urgent PriorityTier=2 PreemptMode=OFF
PartitionName=short MaxTime=1
PartitionName=closed AllowAccounts=others
"""
_OWN_HOSTS = "SlurmctldHost=head\nNodeName=node[1-2]"
_LOOPBACK = """\
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldHost={name}({address})
SlurmctldPort={ports[0]}
NodeName=node1 NodeHostname={name} NodeAddr={address} Port={ports[1]}
NodeName=node2 NodeHostname={name} NodeAddr={address} Port={ports[2]}
"""
_ACCOUNTING = """\
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=head
AccountingStoragePass={folder}/munge.sock
AccountingStorageEnforce=associations,limits
"""
# A second cluster, without nodes.
_FRONT_CONF = """\
ClusterName=front
SlurmctldHost=head
SlurmctldPort=6827
AuthInfo=socket={folder}/munge.sock
StateSaveLocation={folder}/front-state
SlurmctldPidFile={folder}/front.pid
MailProg=/bin/true
SelectType=select/cons_tres
NodeName=none NodeAddr=127.0.0.1 State=FUTURE
PartitionName=other Nodes=none
"""
_SLURMDBD_CONF = """\
AuthInfo=socket={folder}/munge.sock
DbdHost=head
SlurmUser=root
PidFile={folder}/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
"""
# Without its config, a command of SLURM would look for a controller through DNS.
_WRAPPER = """\
#!/bin/sh
{restore}
if [ "${{SLURM_CONF%/*}}" != {folder} ]; then
    echo "{name}: fatal: Could not establish a configuration source" >&2
    exit 1
fi
[ "$(readlink /proc/self/ns/net)" = "{outside}" ] || exec {program} "$@"
exec {enter} {program} "$@"
"""


class Ended(NamedTuple):
    """A line of SLURM's own log of ended jobs."""

    id: str
    state: str
    cpus: int
    minutes: int
    memory_mb: int
    account: str
    partition: str
    node: str


class Host:
    """Runs daemons on this machine as it is."""

    enter = ()

    def __init__(self, name, folder):
        self.name = name
        self.folder = folder
        self.daemons = {}
        self._environment = {"PATH": _PATH, "SLURM_CONF": str(folder / "slurm.conf")}

    def run(self, script):
        subprocess.run([*self.enter, "sh", "-ec", script], env=self._environment, check=True)

    def start(self, *command, name=None):
        name = name or command[0]
        with (self.folder / f"{self.name}-{name}.log").open("a") as log:
            self.daemons[name] = subprocess.Popen(
                [*self.enter, *command],
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def signal(self, daemon, number):
        self.daemons[daemon].send_signal(number)

    def switch_off(self):
        for daemon in reversed(self.daemons.values()):
            helpers = psutil.Process(daemon.pid).children(True) if daemon.poll() is None else []
            for process in (*helpers, daemon):
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            daemon.wait()


class OwnHost(Host):
    """Runs them in namespaces of their own."""

    def __init__(self, name, folder):
        super().__init__(name, folder)
        setup = f"hostname {name} && mount --bind {folder}/hosts /etc/hosts && echo up && read"
        self._holder = subprocess.Popen(
            [*_UNSHARE, "bash", "-c", setup],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._holder.stdout.readline() == b"up\n"
        [self.pid] = [child.pid for child in psutil.Process(self._holder.pid).children()]
        self.enter = ("nsenter", f"--target={self.pid}", *_NAMESPACES)
        self.run("ip link set lo up")

    def make_bridge(self):
        self.run("ip link add hub type bridge")
        self._take_address("hub")

    def connect(self, head):
        cable = f"to{self.pid}"
        ends = f"{cable} netns {head.pid} type veth peer name eth0 netns {self.pid}"
        subprocess.run(["ip", "link", "add", *ends.split()], env=self._environment, check=True)
        head.run(f"ip link set {cable} master hub up; ip neighbour flush all")
        self._take_address("eth0")

    def signal(self, daemon, number):
        nsenter = psutil.Process(self.daemons[daemon].pid)
        nsenter.children()[0].send_signal(number)
        # nsenter stops when its child does.
        if number == signal.SIGCONT:
            nsenter.resume()

    def switch_off(self):
        """The kernel kills all processes of the host once its first one has ended."""
        for daemon in self.daemons.values():
            daemon.send_signal(signal.SIGCONT)
        if self._holder.poll() is None:
            self._holder.communicate()
        for daemon in self.daemons.values():
            daemon.wait()

    def _take_address(self, device):
        self.run(f"ip address add {ADDRESSES[self.name]}/24 dev {device}; ip link set {device} up")


class Cluster:
    def __init__(self, folder, has_accounting):
        self.folder = folder
        self.has_accounting = has_accounting
        self.hosts = {}
        self.environment = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"{folder / 'bin'}:{os.environ['PATH']}",
        }

    def call(self, command, **options):
        options.setdefault("env", os.environ | self.environment)
        return subprocess.check_output(shlex.split(command), text=True, **options).strip()

    def answers(self, command):
        try:
            return self.call(command, stderr=subprocess.DEVNULL) or True
        except subprocess.CalledProcessError:
            return False

    def queue(self, options="", field="%i"):
        """The jobs that wait or run."""
        return self.call(f"squeue --all --noheader --format={field} {options}").split()

    def ended(self, folder):
        """The jobs that were started in a folder, in order. A requeued one is there twice."""
        log = self.folder / "ended.txt"
        jobs = []
        for line in log.read_text().splitlines() if log.exists() else []:
            job = dict(field.split("=", 1) for field in line.split() if "=" in field)
            if job["WorkDir"] == str(folder):
                used = dict(item.split("=") for item in job["Tres"].split(","))
                megabytes = float(used["mem"][:-1]) * (1024 if used["mem"][-1] == "G" else 1)
                sizes = int(used["cpu"]), int(job["TimeLimit"]), round(megabytes)
                names = job["Account"], job["Partition"], job["NodeList"]
                jobs.append(Ended(job["JobId"], job["JobState"], *sizes, *names))
        return sorted(jobs, key=lambda job: int(job.id))

    @contextmanager
    def setting(self, name, value):
        config = self.folder / "slurm.conf"
        usual = config.read_text()
        try:
            config.write_text(re.sub(f"(?m)^{name}=.*", f"{name}={value}", usual))
            self.call("scontrol reconfigure")
            yield
        finally:
            config.write_text(usual)
            self.call("scontrol reconfigure")

    def restart_controller(self):
        self.stop_controller()
        self.start_controller()

    def start_front(self):
        """The config of a login node that belongs to another cluster of the same site."""
        config = self.folder / "front.conf"
        config.write_text((_FRONT_CONF + _ACCOUNTING).format(folder=self.folder))
        (self.folder / "front-state").mkdir()
        self.call("sacctmgr --immediate add cluster front")
        self.hosts["head"].start("slurmctld", "-D", "-f", str(config), name="front")
        wait_for(lambda: self.answers("squeue --clusters=front"), "the second controller")
        return str(config)

    def stop(self):
        for host in reversed(self.hosts.values()):
            host.switch_off()

    def start(self):
        self._configure()
        head = self._switch_on("head")
        self._wrap_commands(head)
        files = {"socket": "sock", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        head.start("munged", "-F", *(f"--{o}={self.folder}/munge.{x}" for o, x in files.items()))
        wait_for((self.folder / "munge.sock").exists, "munged")
        if self.has_accounting:
            self._start_accounting(head)
        self.start_controller()
        for node in NODES:
            self.start_node(node)

    def start_controller(self):
        self.hosts["head"].start("slurmctld", "-D")
        wait_for(lambda: self.answers("sinfo"), "the controller")

    def stop_controller(self):
        self.hosts["head"].signal("slurmctld", signal.SIGTERM)
        self.hosts["head"].daemons["slurmctld"].wait()

    def start_node(self, name):
        self._switch_on(name).start("slurmd", "-D", "-c", "-N", name)
        wait_for(lambda: self._is_ready(name), name)

    def _switch_on(self, name):
        host = self.hosts[name] = (OwnHost if has_namespaces() else Host)(name, self.folder)
        if has_namespaces():
            host.make_bridge() if name == "head" else host.connect(self.hosts["head"])
        return host

    def _is_ready(self, node):
        state = self.call(f"sinfo --noheader --partition=main --nodes={node} --format=%T")
        if state.startswith("down"):
            self.answers(f"scontrol update NodeName={node} State=RESUME")
        return state in ("idle", "mixed", "allocated")

    def _configure(self):
        config = _SLURM_CONF + _ACCOUNTING * self.has_accounting
        hosts = {"localhost": "127.0.0.1", **ADDRESSES}
        places = _OWN_HOSTS if has_namespaces() else _loopback()
        texts = {
            "slurm.conf": config.format(folder=self.folder, user=getpass.getuser(), hosts=places),
            "slurmdbd.conf": _SLURMDBD_CONF.format(folder=self.folder),
            "munge.key": os.urandom(64).hex(),
            "hosts": "".join(f"{address} {name}\n" for name, address in hosts.items()),
        }
        for name, text in texts.items():
            (self.folder / name).write_text(text)
            (self.folder / name).chmod(0o600)
        for name in ("bin", "state"):
            (self.folder / name).mkdir()

    def _wrap_commands(self, head):
        enter = " ".join([*head.enter, '--wdns="$PWD"']) if head.enter else ""
        for name in _COMMANDS:
            if program := shutil.which(name):
                # The released profile's executor drops the variable before it calls srun.
                restore = f"export SLURM_CONF={self.folder}/slurm.conf" * (name == "srun")
                outside = Path("/proc/self/ns/net").readlink()
                places = {"folder": self.folder, "enter": enter, "outside": outside}
                wrapper = self.folder / "bin" / name
                text = _WRAPPER.format(name=name, program=program, restore=restore, **places)
                wrapper.write_text(text)
                wrapper.chmod(0o755)

    def _start_accounting(self, head):
        data = self.folder / "database"
        options = f"--no-defaults --user=root --datadir={data} --innodb-flush-log-at-trx-commit=0"
        install = "--auth-root-authentication-method=normal --skip-name-resolve --skip-test-db"
        head.run(f"mariadb-install-db {options} {install} >{self.folder}/install.log 2>&1")
        listen = "--bind-address=127.0.0.1", f"--socket={data}/socket"
        head.start("mariadbd", *options.split(), *listen)
        wait_for((data / "socket").exists, "MariaDB")
        head.start("slurmdbd", "-D")
        wait_for(lambda: self.answers("sacctmgr --noheader list cluster"), "slurmdbd")
        for entry in ("cluster local", "account our-lab", "user root account=our-lab"):
            self.call(f"sacctmgr --immediate add {entry}")


def _loopback():
    # The daemons listen on whatever the host's name resolves to.
    name = socket.gethostname()
    address = socket.gethostbyname(name)
    assert address.startswith("127."), f"without root, {name} must resolve to a loopback address"
    with ExitStack() as stack:
        servers = [stack.enter_context(socket.create_server((address, 0))) for _ in ADDRESSES]
        ports = [server.getsockname()[1] for server in servers]
    return _LOOPBACK.format(name=name.partition(".")[0], address=address, ports=ports)


@cache
def has_namespaces():
    return subprocess.run([*_UNSHARE, "true"], stderr=subprocess.DEVNULL).returncode == 0


@contextmanager
def running_cluster(has_accounting):
    """slurmdbd cannot be kept to loopback, so there is accounting only in namespaces."""
    for program in ("slurmctld", "slurmd", "sbatch", "slurmdbd", "munged", "mariadbd", "ip"):
        assert shutil.which(program, path=_PATH), f"no {program}: apt-get install {PACKAGES}"
    # munged refuses pytest's folders, which only their owner may enter.
    with tempfile.TemporaryDirectory(prefix="slurm-") as name:
        Path(name).chmod(0o755)
        cluster = Cluster(Path(name), has_accounting and has_namespaces())
        try:
            cluster.start()
            yield cluster
        except BaseException:
            for log in cluster.folder.glob("*.log"):
                print(log.name, log.read_text()[-2000:], sep="\n")
            raise
        finally:
            cluster.stop()

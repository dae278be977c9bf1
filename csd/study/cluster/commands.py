"""SLURM's commands, each with a time limit."""

import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress

from csd.study.cluster.errors import CommandError
from csd.study.cluster.states import Status

# sbatch itself retries a full queue for two minutes.
_TIME_LIMIT = 180
_SECONDS_AFTER_INTERRUPT = 3
# A user's defaults for these commands could hide jobs, make scancel ask, make sbatch wait for the
# job's end, multiply the job, or divert SLURM's last words from its output.
_USER_DEFAULTS = (
    *("SQUEUE_", "SACCT_", "SCANCEL_", "SINFO_"),
    *("SBATCH_WAIT=", "SBATCH_ARRAY_INX=", "SBATCH_ERROR="),
)
# A pending reason may be free text, with bars and line breaks. The job's name marks its end.
_ROW = r"^ *(\d+)\|([^|\n]*)\|([^|\n]*)\|((?:.|\n(?!\d+\|))*?)\|([^|\n]*)\|({names})(?:\|(.*?))? *$"
_CLUSTER_HEADING = re.compile(r"^CLUSTER: (\S+)$", re.MULTILINE)


class Slurm:
    """`cluster` is empty, except at sites where one login node serves several clusters."""

    def __init__(self, time_limit: float = _TIME_LIMIT) -> None:
        self.time_limit = time_limit
        # Once set, a command that hangs is soon given up.
        self.interrupted = threading.Event()

    def submit(self, sbatch: list[str], script: str) -> tuple[str, str]:
        """The job's id and its cluster. The id is empty if a site's messages leave it unclear."""
        answers = re.findall(r"^(\d+)(?:;(\S+))?$", self._run(sbatch, script), re.MULTILINE)
        job_id, cluster = answers[0] if len(answers) == 1 else ("", "")
        return job_id, cluster or clusters_of(sbatch)

    def queue(self, names: Collection[str], cluster: str, user: int | None) -> list[Status]:
        """The user's jobs of these names that the controller remembers, hidden partitions' too."""
        # Without a user, the controller would send the jobs of everyone.
        command = ["squeue", "--me" if user in (None, os.getuid()) else f"--user={user}"]
        command += ["--all", "--states=all", f"--name={','.join(names)}"]
        # Only its headings say which of several clusters has a job.
        command += [*(_on(cluster) or ["--noheader"]), "--format=%i|%T|%N|%r|%P|%j|%k"]
        return self._with_excuses(_statuses(self._run(command), names, cluster))

    def history(
        self, job_ids: Collection[str], names: Collection[str], cluster: str
    ) -> list[Status]:
        """What the accounting database knows of these jobs, at a site that has one."""
        command = ["sacct", "--allocations", "--noheader", "--parsable2", *_on(cluster)]
        command += [f"--jobs={','.join(job_ids)}"]
        command += ["--format=JobIDRaw,State,NodeList,Reason,Partition,JobName"]
        return _statuses(self._try(command), names, cluster)

    def cancel(self, jobs: Iterable[Status]) -> None:
        """Ask only: scancel also fails for a job that has just ended, so see the queue."""
        job_ids = defaultdict(set)
        for job in jobs:
            job_ids[job.cluster].add(job.job_id)
        for cluster, here in job_ids.items():
            self._try(["scancel", *_on(cluster), *sorted(here)])

    def _with_excuses(self, statuses: list[Status]) -> list[Status]:
        cases = {(s.reason, s.partition, s.cluster) for s in statuses if s.dead_end}
        excused = {case for case in cases if self._is_excused(*case)}
        return [
            s._replace(is_excused=(s.reason, s.partition, s.cluster) in excused) for s in statuses
        ]

    def _is_excused(self, reason: str, partition: str, cluster: str) -> bool:
        """Two reasons that are final at most sites clear by themselves at some."""
        if reason == "InvalidAccount":
            # Where there are no accounts, none can be invalid.
            config = self._try(["scontrol", *_on(cluster), "show", "config"])
            return bool(re.search(r"AccountingStorageType *= *(\(null\)|\S*none)", config))
        if reason == "PartitionConfig":
            # A partition may have no nodes until jobs wait for them.
            sinfo = ["sinfo", *_on(cluster), "--noheader", f"--partition={partition}"]
            return self._try([*sinfo, "--format=%R %D"]).split()[-1:] == ["0"]
        return False

    def _try(self, command: list[str]) -> str:
        try:
            return self._run(command)
        except CommandError:
            return ""

    def _run(self, command: list[str], stdin: str = "") -> str:
        variables = os.environ.items()
        environment = {k: v for k, v in variables if not f"{k}=".startswith(_USER_DEFAULTS)}
        # A file, unlike a pipe, never blocks while the command is not reading.
        with tempfile.TemporaryFile() as file:
            file.write(os.fsencode(stdin))
            file.seek(0)
            try:
                process = subprocess.Popen(
                    command,
                    env=environment,
                    stdin=file,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    errors="replace",
                    # Ctrl-C must not end an sbatch before it has told its job's id.
                    start_new_session=True,
                )
            except OSError as error:
                raise CommandError(f"cannot run {command[0]}: {error.strerror}") from None
        with process:
            output, errors = self._wait(process, command[0])
        if process.returncode < 0:
            raise CommandError(f"{command[0]} was killed before its connection was closed")
        if process.returncode:
            lines = [re.sub(r"^\w+: error: ", "", line) for line in errors.splitlines()]
            words = "; ".join(dict.fromkeys(filter(None, lines)))
            raise CommandError(words or f"{command[0]} ended with status {process.returncode}")
        return output

    def _wait(self, process: subprocess.Popen[str], name: str) -> tuple[str, str]:
        deadline = time.monotonic() + self.time_limit
        while time.monotonic() < deadline:
            with suppress(subprocess.TimeoutExpired):
                return process.communicate(timeout=0.2)
            if self.interrupted.is_set():
                deadline = min(deadline, time.monotonic() + _SECONDS_AFTER_INTERRUPT)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        raise CommandError(f"{name} timed out")


def clusters_of(sbatch: list[str]) -> str:
    """Those that this call may choose from: none but the local one, a name, a list or `all`."""
    given = re.findall(r"\0(?:-M\0?|--clusters?[=\0])([^\0]+)", "\0".join(sbatch))
    return given[-1] if given else os.getenv("SLURM_CLUSTERS") or os.getenv("SBATCH_CLUSTERS", "")


def _statuses(listing: str, names: Collection[str], cluster: str) -> list[Status]:
    row = re.compile(_ROW.format(names="|".join(map(re.escape, names))), re.MULTILINE)
    parts = [cluster, *_CLUSTER_HEADING.split(listing)]
    statuses = []
    for heading, text in zip(parts[::2], parts[1::2], strict=True):
        for job_id, state, nodes, reason, partition, name, comment in row.findall(text):
            nodes = "" if nodes == "None assigned" else nodes
            reason = "" if reason == "None" else " ".join(reason.split())
            statuses.append(Status(job_id, state, nodes, reason, partition, name, comment, heading))
    return statuses


def _on(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []

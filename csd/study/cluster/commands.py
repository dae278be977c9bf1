"""SLURM's commands, each with a time limit."""

import os
import re
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Collection
from contextlib import suppress

from csd.study.cluster.states import Status

# sbatch itself retries a full queue for two minutes.
_TIME_LIMIT = 180
_SECONDS_AFTER_INTERRUPT = 3
# A user's defaults for these commands could hide jobs, or make scancel ask.
_USER_DEFAULTS = ("SQUEUE_", "SACCT_", "SCANCEL_")
_PASSING = re.compile(
    r"(Max|Grp)Submit|unable to contact|timed out|zero bytes|temporarily|try again|standby"
    r"|backup|connection|communication|socket|message (send|receive)|transport endpoint"
    r"|authentication|munge|I/O error|inactive or drain|submissions disabled|rate limit",
    re.IGNORECASE,
)
# SLURM ends every refusal for a limit with this. Most versions name the limit before it.
_POLICY = "violates accounting/QOS policy"
_LASTING_LIMIT = re.compile(r"Per(Job|Node)|QOSMin|Max\w+Per(User|Account)|Grp")
_SETTINGS = re.compile(
    r"invalid (account|partition|qos)|no partition|cannot run|configuration (source|file)"
    r"|unrecognized option|permission denied|reservation",
    re.IGNORECASE,
)


class CommandError(Exception):
    """A command failed. The message is in SLURM's words."""

    @property
    def may_pass(self) -> bool:
        """Whether the same call could succeed later."""
        words = str(self)
        is_some_limit = _POLICY in words and not _LASTING_LIMIT.search(words)
        return not self.is_about_settings and (is_some_limit or bool(_PASSING.search(words)))

    @property
    def is_about_settings(self) -> bool:
        """Whether every other job would be refused too."""
        return bool(_SETTINGS.search(str(self)))


class Slurm:
    """`cluster` is empty, except at sites where one login node serves several clusters."""

    def __init__(self, time_limit: float = _TIME_LIMIT) -> None:
        self.time_limit = time_limit
        # Once set, a command that hangs is soon given up.
        self.interrupted = threading.Event()

    def submit(self, sbatch: list[str], script: str) -> str:
        """The job's id, or nothing if a site's own messages leave it unclear."""
        ids = re.findall(r"^(\d+)(?:;\S+)?$", self._run(sbatch, script), re.MULTILINE)
        return ids[0] if len(ids) == 1 else ""

    def queue(self, names: Collection[str], cluster: str) -> list[Status]:
        """The jobs of these names that the controller remembers, in hidden partitions too."""
        command = ["squeue", "--all", "--states=all", "--noheader", f"--name={','.join(names)}"]
        return self._statuses([*command, "--format=%i|%T|%N|%r|%P|%j|%k"], cluster)

    def history(self, job_ids: Collection[str], cluster: str) -> list[Status]:
        """What the accounting database knows of these jobs, at a site that has one."""
        command = ["sacct", "--allocations", "--noheader", "--parsable2"]
        command += [f"--jobs={','.join(job_ids)}"]
        try:
            fields = "--format=JobIDRaw,State,NodeList,Reason,Partition,JobName"
            return self._statuses([*command, fields], cluster)
        except CommandError:
            return []

    def cancel(self, job_ids: Collection[str], cluster: str) -> None:
        """Ask only: scancel also fails for a job that has just ended, so see the queue."""
        with suppress(CommandError):
            self._run(["scancel", *_on(cluster), *job_ids])

    def _statuses(self, command: list[str], cluster: str) -> list[Status]:
        lines = self._run([*command, *_on(cluster)]).splitlines()
        rows = [line.strip().split("|", len(Status._fields) - 1) for line in lines]
        statuses = [Status(*row) for row in rows if len(row) > 1 and row[0].isdigit()]
        return [s._replace(nodes="") if s.nodes == "None assigned" else s for s in statuses]

    def _run(self, command: list[str], stdin: str = "") -> str:
        environment = {k: v for k, v in os.environ.items() if not k.startswith(_USER_DEFAULTS)}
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


def _on(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []

"""The SLURM job of a task, kept beside its log from the submission until the task succeeds.

`csd status` reads these records, and a new run finds by them the jobs of one that was killed.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

from csd._utils.files import atomic_write
from csd.study.cluster.commands import Slurm
from csd.study.cluster.errors import CommandError
from csd.study.cluster.script import RECORD_SUFFIX, Transcript
from csd.study.cluster.states import Status

_VERSION = 1
_STATUS_TIME_LIMIT = 10
# Seconds by which a dying task's last line may follow SLURM's.
_SLACK = 2
_FORGOTTEN = "ended without a result, and SLURM no longer knows why"


@dataclass(frozen=True)
class Record:
    """`run` is the job's name in SLURM. `token`, its comment, identifies it if sbatch gave no id.

    `phase` is "queued", "running" or "failed". `state` is SLURM's own. `cluster` may name several
    until SLURM has said which took the job. `user` is the id of whoever submitted it.
    """

    run: str
    token: str
    cluster: str = ""
    output_pattern: str = ""
    step: str = ""
    job_id: str = ""
    phase: str = "queued"
    state: str = ""
    nodes: str = ""
    cause: str = ""
    earlier: str = ""
    user: int | None = None

    @property
    def slurm_log(self) -> str:
        return self.output_pattern.replace("%j", self.job_id) if self.job_id else ""

    @property
    def scancel(self) -> str:
        """The command that ends all jobs of its run."""
        where = f" --clusters={self.cluster}" if self.cluster else ""
        return f"scancel --name={self.run}{where}"

    def describe(self, error: str = "") -> str:
        """The cause, the job's id and its state. `error` is the task's own last word."""
        where = f" on {self.nodes}" if self.nodes else ""
        job = f"SLURM job {self.job_id}{where}: {self.state or 'no longer listed'}"
        job += f", cluster {self.cluster}" if self.cluster else ""
        # A task that SLURM ended can only say that it got a signal.
        is_own_failure = self.cause.startswith(("exited", "failed"))
        cause = error if error and is_own_failure else self.cause
        details = [job] * bool(self.job_id) + [f"before: {self.earlier}"] * bool(self.earlier)
        return f"{cause} ({'; '.join(details)})" if cause and details else cause or job

    def matches(self, status: Status) -> bool:
        # The name counts too, because a controller that lost its state hands out old ids again.
        is_same = status.job_id == self.job_id if self.job_id else status.comment == self.token
        return is_same and status.name == self.run

    def seen_as(self, status: Status) -> "Record":
        return replace(
            self,
            job_id=status.job_id,
            cluster=status.cluster,
            phase="running" if status.is_on_a_node else "queued",
            state=status.state,
            nodes=status.nodes,
            cause=status.wait,
        )

    def failed(self, status: Status | None, transcript: Transcript) -> "Record":
        """`status` is None for a job that SLURM has forgotten."""
        record = self.seen_as(status) if status else replace(self, state="")
        ending = (status.ending or status.dead_end) if status else ""
        cause = transcript.cause(self.step, ending) or _FORGOTTEN
        return replace(record, phase="failed", cause=cause)


def write(log: str, record: Record) -> None:
    with atomic_write(log + RECORD_SUFFIX) as temporary:
        temporary.write_text(json.dumps({"version": _VERSION, **asdict(record)}), encoding="utf-8")


def read(log: str) -> Record | None:
    with suppress(OSError, ValueError, TypeError, AttributeError):
        fields = json.loads(Path(log + RECORD_SUFFIX).read_text(encoding="utf-8"))
        if fields.pop("version", None) == _VERSION:
            return Record(**fields)
    return None


def remove(log: str) -> None:
    with suppress(OSError):
        Path(log + RECORD_SUFFIX).unlink()


class Listing:
    """What SLURM says of some records' jobs. Raises CommandError if the controller is silent.

    The controller has the first word, as the database shows a requeued job as ended for a while.
    """

    def __init__(self, slurm: Slurm, records: Collection[Record]) -> None:
        self.queued: dict[tuple[str, str], list[Status]] = defaultdict(list)
        for cluster, user in {(record.cluster, record.user) for record in records}:
            here = [r for r in records if (r.cluster, r.user) == (cluster, user)]
            runs = sorted({record.run for record in here})
            for status in slurm.queue(runs, cluster, user):
                self.queued[cluster, status.job_id].append(status)
                self.queued[cluster, status.comment].append(status)
            if unlisted := {r.job_id for r in here if r.job_id and not self.status(r)}:
                for status in slurm.history(sorted(unlisted), runs, cluster):
                    if status.has_ended:
                        self.queued[cluster, status.job_id].append(status)

    def status(self, record: Record) -> Status | None:
        candidates = self.queued.get((record.cluster, record.job_id or record.token), [])
        return next(filter(record.matches, candidates), None)

    def twins(self, record: Record) -> list[Status]:
        """Further live jobs of one submission: an sbatch that timed out arrived after all."""
        same = self.queued.get((record.cluster, record.token), [])
        own = self.status(record)
        return [status for status in same if status != own and not status.has_ended]


def look_up(logs: Iterable[Path]) -> dict[Path, Record]:
    """The current records of those tasks without a result that were last run on SLURM."""
    found = {log: record for log in logs if (record := read(str(log)))}
    unsettled = {log: record for log, record in found.items() if record.phase != "failed"}
    try:
        listing = Listing(Slurm(_STATUS_TIME_LIMIT), unsettled.values())
    except CommandError as error:
        for log, record in unsettled.items():
            cause = f"{record.cause or 'as last seen'}; now SLURM does not answer: {error}"
            found[log] = replace(record, cause=cause)
    else:
        transcript_at = cache(Transcript)
        for log, record in unsettled.items():
            status = listing.status(record)
            found[log] = record = record.seen_as(status) if status else record
            if record.job_id and (not status or status.has_ended):
                transcript = transcript_at(record.slurm_log)
                found[log] = record.failed(status, transcript)
                # A result that was deleted after its job had succeeded is merely to do.
                if transcript.exit_statuses.get(record.step) == 0:
                    del found[log]
    return {log: record for log, record in found.items() if not _has_run_since(log, record)}


def _has_run_since(log: Path, record: Record) -> bool:
    """Whether the task was started again after its job had failed, such as by a local run."""
    traces = [f"{log}{RECORD_SUFFIX}", record.slurm_log]
    return record.phase == "failed" and _changed(log) > max(map(_changed, traces)) + _SLACK


def _changed(path: str | Path) -> float:
    try:
        return Path(path).stat().st_mtime if path else 0
    except OSError:
        return 0

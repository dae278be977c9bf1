"""Taking jobs through SLURM's queue, so that each is submitted once and each wait has an end.

Every round first asks what is in the queue, and then submits. So a job that is there already,
from a killed run or from an sbatch that timed out, is found before it could be sent again.
"""

import time
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from csd.study.cluster import records
from csd.study.cluster.commands import CommandError, Slurm
from csd.study.cluster.records import Listing, Record
from csd.study.cluster.script import Step, Transcript, job_script
from csd.study.cluster.states import Status

# Preemption is no fault of the job, so it spends an attempt only after this many times.
_FREE_PREEMPTIONS = 10
_CANCEL_ROUNDS = 5


class CannotGoOn(Exception):
    """No job can be submitted or watched, so the run should stop."""


@dataclass(eq=False)
class Job:
    """One attempt at some steps. `sbatch` gives the command for those that are still to do."""

    steps: list[Step]
    sbatch: Callable[[Sequence[Step]], list[str]]
    output_pattern: str
    cluster: str = ""
    label: str = ""
    # Set by the dispatcher.
    record: Record | None = None
    inherited: set[Record] = field(default_factory=set)
    earlier: dict[str, str] = field(default_factory=dict)
    failures: dict[Step, Record] = field(default_factory=dict)
    is_submitted: bool = False
    is_over: bool = False
    preemptions: int = 0
    doubted_since: float | None = None


class Dispatcher:
    """In seconds: `interval` between polls, `patience` with SLURM, and `latency` of a file."""

    def __init__(
        self,
        run: str,
        warn: Callable[[str], None],
        *,
        interval: float,
        patience: float,
        latency: int,
    ) -> None:
        self.slurm = Slurm()
        self._run = run
        self._warn = warn
        self._interval = interval
        self._next_poll = 0.0
        self._patience = patience
        self._latency = latency
        self._jobs: list[Job] = []
        self._doubtful: set[Record] = set()
        self._said: set[str] = set()
        self._may_submit = True
        self._has_submitted = False
        self._stuck_since: float | None = None

    def add(self, job: Job) -> None:
        for step in job.steps:
            for log in step.logs:
                record = records.read(log)
                if record and record.phase != "failed":
                    job.inherited.add(replace(record, step="", earlier=""))
                elif record and record.run == self._run:
                    job.earlier[log] = replace(record, earlier="").describe()
        self._jobs.append(job)

    def take_finished(self) -> list[Job]:
        finished = [job for job in self._jobs if job.is_over]
        self._jobs = [job for job in self._jobs if not job.is_over]
        return finished

    def advance(self) -> None:
        """Poll if that is due, and submit the waiting jobs until SLURM refuses one for now."""
        if not self.seconds_to_poll():
            self._poll()
            self._next_poll = time.monotonic() + self._interval
        for job in list(self._jobs):
            if not self._may_submit or self.slurm.interrupted.is_set():
                return
            if not (job.is_submitted or job.is_over or job.inherited):
                self._submit(job)

    def seconds_to_poll(self) -> float:
        return max(0, self._next_poll - time.monotonic())

    def cancel(self, other_logs: Iterable[str] = ()) -> None:
        """Take all jobs out of the queue, with those that a killed run left for `other_logs`."""
        logs = {*other_logs, *(log for job in self._jobs for log in _logs(job.steps))}
        found = {log: r for log in logs if (r := records.read(log)) and r.phase != "failed"}
        if self._clear({*self._watched(), *found.values()}):
            for log in found:
                records.remove(log)

    def close(self) -> None:
        """Leave no twin behind, even one that arrived after its job had ended."""
        unfinished = {job.record.token for job in self._jobs if job.record}
        self._clear({record for record in self._doubtful if record.token not in unfinished})

    def _watched(self) -> list[Record]:
        own = [job.record for job in self._jobs if job.record]
        return own + [record for job in self._jobs for record in job.inherited]

    def _poll(self) -> None:
        """Ask SLURM about all jobs, and settle those that have ended."""
        try:
            listing = Listing(self.slurm, self._watched())
        except CommandError as error:
            self._may_submit = False
            self._wait_for_slurm(f"SLURM does not answer: {error}")
            return
        self._may_submit = True
        for job in self._jobs:
            if job.inherited:
                self._follow_inherited(job, listing)
            elif job.record:
                self._follow(job, job.record, listing)
        if not self._jobs or any(job.is_submitted or job.inherited for job in self._jobs):
            self._stuck_since = None

    def _submit(self, job: Job) -> None:
        job.steps = [step for step in job.steps if not self._drop_if_done(step)]
        if not job.steps:
            job.is_over = True
            return
        token = job.record.token if job.record else f"{job.label}#{uuid.uuid4().hex[:12]}"
        record = Record(self._run, token, job.cluster, job.output_pattern)
        try:
            _prepare(job)
        except OSError as error:
            raise CannotGoOn(f"cannot write {error.filename}: {error.strerror}") from None
        # Recorded first, so that a run that is killed during sbatch leaves no unknown job.
        self._record(job, record)
        command = [*job.sbatch(job.steps), f"--comment={token}"]
        try:
            job_id = self.slurm.submit(command, job_script(job.steps, self._latency))
        except CommandError as error:
            self._refused(job, record, error)
            return
        job.is_submitted = self._has_submitted = True
        job.doubted_since = self._stuck_since = None
        self._record(job, replace(record, job_id=job_id, state="PENDING"))

    def _refused(self, job: Job, record: Record, error: CommandError) -> None:
        cause = f"sbatch refused the job: {error}"
        if error.may_pass:
            self._record(job, replace(record, cause=cause))
            self._doubtful.add(record)
            self._may_submit = False
            # A busy controller may need a while to queue the job after all.
            self._next_poll = time.monotonic() + self._interval
            # Another job may be for a partition that still has room.
            self._jobs.sort(key=lambda other: other is job)
            if not self.slurm.interrupted.is_set():
                self._wait_for_slurm(f"sbatch takes no job now: {error}")
            return
        self._fail(job, lambda own: replace(own, phase="failed", cause=cause))
        if not self._has_submitted and error.is_about_settings:
            raise CannotGoOn(
                f"{cause}. Check that SLURM's commands work in this shell, and the account and "
                "the partition in profiles/slurm/config.yaml"
            )

    def _wait_for_slurm(self, why: str) -> None:
        now = time.monotonic()
        if self._stuck_since is None:
            self._stuck_since = now
        elif now - self._stuck_since > self._patience:
            raise CannotGoOn(
                f"{why}. Gave up after {self._patience:g} s (--csd-slurm-patience). Repeat the "
                "command later: it takes over any job that is still in the queue"
            )
        self._say_once(f"{why}. Waiting, which spends no attempt.")

    def _follow_inherited(self, job: Job, listing: Listing) -> None:
        """Wait for another run's jobs to leave the queue. Whatever is missing then is submitted."""
        for record in list(job.inherited):
            status = listing.status(record)
            if status and status.dead_end:
                self.slurm.cancel([status.job_id], record.cluster)
            elif status and not (status.has_ended and self._is_sure(job, status)):
                self._say_once("Waiting for jobs that an earlier run left in the queue.")
                self._mention_obstacle(status)
            else:
                job.inherited.remove(record)
                ended = Transcript((record.seen_as(status) if status else record).slurm_log)
                job.steps = [s for s in job.steps if not self._drop_if_done(s, ended)]

    def _follow(self, job: Job, record: Record, listing: Listing) -> None:
        status = listing.status(record)
        if twins := listing.twins(record):
            self.slurm.cancel(twins, record.cluster)
        if status:
            job.is_submitted = self._has_submitted = True
            record = record.seen_as(status)
        if not job.is_submitted:
            return
        if status and status.word == "COMPLETING" and all(map(_is_done, job.steps)):
            # A node that hangs while it cleans up can keep a job in this state for days.
            if self._is_sure(job, status):
                self._succeed(job)
            return
        if status and not (status.has_ended or status.dead_end):
            job.doubted_since = None
            self._mention_obstacle(status)
            self._record(job, record)
            return
        transcript = Transcript(record.slurm_log)
        if status and status.word == "COMPLETED":
            # Snakemake itself waits for the outputs, and checks them.
            self._succeed(job)
        elif not status and all(_is_done(step, transcript) for step in job.steps):
            self._succeed(job)
        elif self._is_sure(job, status):
            job.record = record
            self._settle(job, status, transcript)

    def _is_sure(self, job: Job, status: Status | None) -> bool:
        """Look twice at a job that SLURM may yet requeue or start, or whose files may be late."""
        if status and status.has_ended and not status.may_be_requeued:
            return True
        if job.doubted_since is None:
            job.doubted_since = time.monotonic()
            return False
        return bool(status) or time.monotonic() - job.doubted_since >= self._latency

    def _settle(self, job: Job, status: Status | None, transcript: Transcript) -> None:
        if status and status.dead_end:
            self.slurm.cancel([status.job_id], job.cluster)
        job.steps = [step for step in job.steps if not self._drop_if_done(step, transcript)]
        if status and status.word == "PREEMPTED" and job.preemptions < _FREE_PREEMPTIONS:
            self._say_once("Preempted jobs are submitted again, which spends no attempt.")
            job.preemptions += 1
            job.record, job.is_submitted = None, False
        else:
            self._fail(job, lambda own: own.failed(status, transcript))

    def _succeed(self, job: Job) -> None:
        for log in _logs(job.steps):
            records.remove(log)
        job.is_over = True

    def _fail(self, job: Job, with_cause: Callable[[Record], Record]) -> None:
        assert job.record
        for step in job.steps:
            job.failures[step] = with_cause(replace(job.record, step=step.name))
            self._write(job, step, job.failures[step])
        job.is_over = True

    def _drop_if_done(self, step: Step, transcript: Transcript | None = None) -> bool:
        if is_done := _is_done(step, transcript):
            for log in step.logs:
                records.remove(log)
        return is_done

    def _record(self, job: Job, record: Record) -> None:
        if record != job.record:
            job.record = record
            for step in job.steps:
                self._write(job, step, replace(record, step=step.name))

    def _write(self, job: Job, step: Step, record: Record) -> None:
        try:
            for log in step.logs:
                records.write(log, replace(record, earlier=job.earlier.get(log, "")))
        except OSError as error:
            self._say_once(f"Cannot record SLURM's jobs for `csd status`: {error.strerror}.")

    def _clear(self, doomed: set[Record]) -> bool:
        """Cancel until the queue shows none of these jobs, and say whether that came about."""
        for _ in range(_CANCEL_ROUNDS):
            try:
                listing = Listing(self.slurm, doomed)
            except CommandError:
                break
            alive = defaultdict(set)
            for record in doomed:
                status = listing.status(record)
                if status and not status.has_ended and status.word != "COMPLETING":
                    alive[record.cluster].add(status.job_id)
                for twin in listing.twins(record):
                    alive[record.cluster].add(twin)
            if not alive:
                return True
            for cluster, job_ids in alive.items():
                self.slurm.cancel(sorted(job_ids), cluster)
        commands = "; ".join(sorted({f"scancel --name={record.run}" for record in doomed}))
        self._warn(f"SLURM may still have jobs of this study. To end them: {commands}")
        return False

    def _mention_obstacle(self, status: Status) -> None:
        if status.obstacle:
            self._say_once(f"SLURM job {status.job_id} {status.obstacle}.", status.obstacle)

    def _say_once(self, message: str, topic: str = "") -> None:
        if (topic or message) not in self._said:
            self._said.add(topic or message)
            self._warn(message)


def _is_done(step: Step, transcript: Transcript | None = None) -> bool:
    if step.is_atomic:
        return step.has_outputs
    has_succeeded = transcript is not None and transcript.exit_statuses.get(step.name) == 0
    return has_succeeded and (step.has_outputs or not step.outputs)


def _logs(steps: Iterable[Step]) -> list[str]:
    return [log for step in steps for log in step.logs]


def _prepare(job: Job) -> None:
    """Make the folders, and remove the logs, whose errors would pass for this attempt's."""
    outputs = [output for step in job.steps for output in step.outputs]
    for folder in {Path(file).parent for file in (job.output_pattern, *outputs, *_logs(job.steps))}:
        folder.mkdir(parents=True, exist_ok=True)
    for log in _logs(job.steps):
        with suppress(FileNotFoundError):
            Path(log).unlink()

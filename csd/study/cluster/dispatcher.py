"""Taking jobs through SLURM's queue, so that each is submitted once and each wait has an end.

Every round first asks what is in the queue, and then submits. So a job that is there already,
from a killed run or from an sbatch that timed out, is found before it could be sent again.
"""

import os
import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from csd.study.cluster import records
from csd.study.cluster.commands import Slurm, clusters_of
from csd.study.cluster.errors import CommandError
from csd.study.cluster.records import Listing, Record
from csd.study.cluster.script import Step, Transcript, job_script
from csd.study.cluster.states import Status

# Preemption is no fault of the job, so it spends an attempt only after this many times.
_FREE_PREEMPTIONS = 10
_CANCEL_ROUNDS = 5
# How often a site's own "try again later" is believed, while none of our jobs is in the queue.
_HOPEFUL_TRIES = 10
_SECONDS_TO_REMINDER = 3600


class CannotGoOn(Exception):
    """No job can be submitted or watched, so the run should stop."""


@dataclass(eq=False)
class Job:
    """One attempt at some steps. `sbatch` gives the command for those that are still to do."""

    steps: list[Step]
    sbatch: Callable[[Sequence[Step]], list[str]]
    output_pattern: str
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
        self._said: dict[str, float] = {}
        self._may_submit = True
        self._has_submitted = False
        self._stuck_since: float | None = None
        self._hopeful_tries = 0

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
        if any(job.is_submitted or job.inherited for job in self._jobs):
            self._stuck_since, self._hopeful_tries = None, 0
        elif not self._jobs:
            self._stuck_since = None

    def _submit(self, job: Job) -> None:
        job.steps = [step for step in job.steps if not self._drop_if_done(step)]
        if not job.steps:
            job.is_over = True
            return
        token = job.record.token if job.record else f"{job.label}#{uuid.uuid4().hex[:12]}"
        command = [*job.sbatch(job.steps), f"--comment={token}"]
        record = Record(
            self._run, token, clusters_of(command), job.output_pattern, user=os.getuid()
        )
        try:
            _prepare(job)
        except OSError as error:
            raise CannotGoOn(f"cannot write {error.filename}: {error.strerror}") from None
        # Recorded first, so that a run that is killed during sbatch leaves no unknown job.
        self._record(job, record)
        try:
            job_id, cluster = self.slurm.submit(command, job_script(job.steps, self._latency))
        except CommandError as error:
            self._refused(job, record, error)
            return
        job.is_submitted = self._has_submitted = True
        job.doubted_since = self._stuck_since = None
        self._hopeful_tries = 0
        self._record(job, replace(record, job_id=job_id, cluster=cluster, state="PENDING"))

    def _refused(self, job: Job, record: Record, error: CommandError) -> None:
        cause = f"sbatch refused the job: {error}"
        if error.may_pass or self._has_hope(error):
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

    def _has_hope(self, error: CommandError) -> bool:
        if not error.sounds_passing:
            return False
        self._hopeful_tries += 1
        return self._hopeful_tries <= _HOPEFUL_TRIES

    def _wait_for_slurm(self, why: str) -> None:
        now = time.monotonic()
        if self._stuck_since is None:
            self._stuck_since = now
        elif now - self._stuck_since > self._patience:
            raise CannotGoOn(
                f"{why}. Gave up after {self._patience:g} s (--csd-slurm-patience). Repeat the "
                "command later: it takes over any job that is still in the queue"
            )
        self._say(f"{why}. Waiting, which spends no attempt.")

    def _follow_inherited(self, job: Job, listing: Listing) -> None:
        """Wait for another run's jobs to leave the queue. Whatever is missing then is submitted."""
        for record in list(job.inherited):
            status = listing.status(record)
            if status and status.dead_end:
                self._give_up(status)
            elif status and not (status.has_ended and self._is_sure(job, status)):
                self._say("Waiting for jobs that an earlier run left in the queue.")
                self._mention_wait(status, record)
                job.inherited.remove(record)
                job.inherited.add(record.seen_as(status))
            else:
                job.inherited.remove(record)
                ended = Transcript((record.seen_as(status) if status else record).slurm_log)
                job.steps = [s for s in job.steps if not self._drop_if_done(s, ended)]

    def _follow(self, job: Job, record: Record, listing: Listing) -> None:
        status = listing.status(record)
        self.slurm.cancel(listing.twins(record))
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
            self._mention_wait(status, job.record)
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
            if status and status.dead_end:
                self._give_up(status)
                # In case that scancel fails.
                self._doubtful.add(record)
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
        job.steps = [step for step in job.steps if not self._drop_if_done(step, transcript)]
        if status and status.word == "PREEMPTED" and job.preemptions < _FREE_PREEMPTIONS:
            self._say("Preempted jobs are submitted again, which spends no attempt.")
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
            self._say(f"Cannot record SLURM's jobs for `csd status`: {error.strerror}.")

    def _clear(self, doomed: set[Record]) -> bool:
        """Cancel until the queue shows none of these jobs, and say whether that came about."""
        for _ in range(_CANCEL_ROUNDS):
            try:
                listing = Listing(self.slurm, doomed)
            except CommandError:
                break
            own = filter(None, map(listing.status, doomed))
            alive = [s for s in own if not s.has_ended and s.word != "COMPLETING"]
            alive += [twin for record in doomed for twin in listing.twins(record)]
            if not alive:
                return True
            self.slurm.cancel(alive)
        commands = "; ".join(sorted({record.scancel for record in doomed}))
        self._warn(f"SLURM may still have jobs of this study. To end them: {commands}")
        return False

    def _give_up(self, status: Status) -> None:
        message = f"Cancelling SLURM job {status.job_id}, which can never start: {status.dead_end}."
        self._say(message, topic=status.dead_end)
        self.slurm.cancel([status])

    def _mention_wait(self, status: Status, before: Record | None) -> None:
        # Every job passes through states such as COMPLETING. Only staying in one is news.
        if status.wait and (not status.is_on_a_node or (before and before.state == status.state)):
            self._say(f"SLURM job {status.job_id} {status.wait}.", topic=status.wait)

    def _say(self, message: str, topic: str = "") -> None:
        """Once for all jobs, and again every hour while it holds."""
        now, last = time.monotonic(), self._said.get(topic or message)
        if last is None or now - last >= _SECONDS_TO_REMINDER:
            self._said[topic or message] = now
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

"""Snakemake's SLURM executor, with the dispatcher in place of its submitting and polling.

Ours can go once a release of that plugin does all of the following. 2.8.0 does none of it.

- It ends its wait for a job that is CANCELLED by UID, finally PREEMPTED, unable ever to start or
  no longer listed, and sees jobs in hidden partitions.
- It waits out a refused sbatch, and finds the job of one that timed out.
- It stops submitting before it cancels, and takes over the jobs of a killed run.
- It keeps SLURM_CONF inside a job.
- It starts where job arrays are off.
- It asks one CPU for a batch that runs in turn, and runs it past a failure.

`csd status` would then need another source for SLURM's states than our records.
"""

import asyncio
import os
import queue
import shlex
import shutil
import sys
import threading
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Optional
from unittest.mock import patch

import snakemake_executor_plugin_slurm as plugin
from snakemake_executor_plugin_slurm.submit_string import get_submit_command
from snakemake_executor_plugin_slurm.utils import get_job_wildcards, set_gres_string
from snakemake_executor_plugin_slurm.validation import validate_slurm_extra
from snakemake_interface_common.exceptions import WorkflowError
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

from csd.study.cluster import requests
from csd.study.cluster.dispatcher import CannotGoOn, Dispatcher, Job
from csd.study.cluster.requests import ResourceRequest
from csd.study.cluster.script import Step

common_settings = plugin.common_settings

# These say where the cluster is. SLURM's other variables describe the job that we run in.
_SITE_VARIABLES = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT")
_ANY_ARRAY_SIZE = 1000


def _setting(default: Any, description: str) -> Any:
    return field(default=default, metadata={"help": description})


# Snakemake's argument parser understands Optional, but not `| None`.
@dataclass
class ExecutorSettings(plugin.ExecutorSettings):
    init_seconds_before_status_checks: int = _setting(30, "Seconds between looks at the queue.")
    patience: int = _setting(12 * 3600, "Seconds to wait while SLURM takes or lists no job.")
    status_command: Optional[str] = _setting(None, "Unused: both are asked.")  # noqa: UP045


class Executor(plugin.Executor):
    """The scheduler's thread only hands jobs over. The thread that polls does all the rest."""

    def __init__(self, workflow: Any, logger: Any) -> None:
        if "SLURM_JOB_ID" in os.environ:
            for name in list(os.environ):
                if name.startswith("SLURM_") and name not in _SITE_VARIABLES:
                    del os.environ[name]
        _check(workflow)
        # The base class starts the polling thread.
        self._arrivals: queue.SimpleQueue[tuple[Job, SubmittedJobInfo]] = queue.SimpleQueue()
        self._infos: dict[Job, SubmittedJobInfo] = {}
        self._handed_over: set[Any] = set()
        self._wake = threading.Event()
        self._stopping = threading.Event()
        super().__init__(workflow, logger)

    def __post_init__(self) -> None:
        # We submit no arrays, but the plugin refuses to start where it could not.
        self.executor_settings.array_limit = _ANY_ARRAY_SIZE
        with patch.object(plugin, "get_max_array_size", lambda: _ANY_ARRAY_SIZE, create=True):
            super().__post_init__()
        self._dispatcher = Dispatcher(
            self.run_uuid,
            self.logger.warning,
            interval=self.executor_settings.init_seconds_before_status_checks,
            patience=self.executor_settings.patience,
            latency=self.workflow.execution_settings.latency_wait,
        )

    def run_jobs(self, jobs: list[Any]) -> None:
        for job in jobs:
            self.run_job_pre(job)
            self.run_job(job)
        self._wake.set()

    def run_job(self, job: Any) -> None:
        validate_slurm_extra(job)
        self._remove_outdated_outputs(job)
        is_self_contained = requests.is_self_contained(job)
        if is_self_contained:
            needs = {requests.own_step(m): ResourceRequest.of(m) for m in requests.members(job)}
        else:
            needs = {
                requests.snakemake_step(job, self.format_job_exec(job)): ResourceRequest.of(job)
            }
        label = "_".join(filter(None, [job.name, get_job_wildcards(job)]))
        output = str(self.slurm_logdir / job.name / "%j.log")
        options = {
            "run_uuid": self.run_uuid,
            "slurm_logfile": output,
            "comment_str": label,
            "account": next(self.get_account_arg(job)),
            "partition": self.get_partition_arg(job),
            "workdir": Path.cwd() if is_self_contained else self.workflow.workdir_init,
        }
        gres = set_gres_string(job)

        def sbatch(steps: Sequence[Step]) -> list[str]:
            request = requests.in_turn([needs[step] for step in steps])
            excluded = (self.executor_settings.exclude_failed_nodes or "").replace(",", " ").split()
            call = get_submit_command(request, options, self.executor_settings, excluded)
            return shlex.split(call + gres)

        info = SubmittedJobInfo(job)
        # With an atomic output marked as incomplete, a new run would repeat the finished job.
        self.report_job_submission(info, register_job=not is_self_contained)
        self._arrivals.put((Job(list(needs), sbatch, output, label), info))

    def additional_general_args(self) -> str:
        """One Snakemake on the node. The plugin's second one, under srun, loses SLURM_CONF."""
        return "--keep-going"

    def get_account_arg(self, job: Any) -> Any:
        """sbatch checks the account. The plugin's own check fails while SLURM is down."""
        accounts = str(job.resources.get("slurm_account") or "").replace(",", " ").split()
        is_given = accounts and not self.executor_settings.no_account
        yield f"-A {shlex.quote(accounts[0])}" if is_given else ""

    def get_partition_arg(self, job: Any) -> str:
        """sbatch knows the default partition."""
        table = self.executor_settings.partition_config or os.getenv("SNAKEMAKE_SLURM_PARTITIONS")
        is_given = table or job.resources.get("slurm_partition")
        return super().get_partition_arg(job) if is_given else ""

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[SubmittedJobInfo]:
        while not self._arrivals.empty():
            job, info = self._arrivals.get()
            self._infos[job] = info
            self._dispatcher.add(job)
        if self._infos and not self._stopping.is_set():
            try:
                self._advance()
            except CannotGoOn as error:
                self._stopping.set()
                self.workflow.scheduler.executor_error_callback(WorkflowError(f"{error}."))
        for info in self._infos.values():
            yield info

    async def sleep(self) -> None:
        is_idle = not self._infos or self._stopping.is_set()
        self._wake.wait(1 if is_idle else self._dispatcher.seconds_to_poll())
        self._wake.clear()
        await asyncio.sleep(0)

    def cancel(self) -> None:
        """Stop submitting first, so that no job arrives after the scancel."""
        self._dispatcher.slurm.interrupted.set()
        self._stop_polling()
        self._dispatcher.slurm.interrupted.clear()
        self._dispatcher.slurm.time_limit = 10
        self._dispatcher.cancel(log for job in self.dag.needrun_jobs() for log in job.log)
        self.shutdown()

    def shutdown(self) -> None:
        self._stop_polling()
        self._dispatcher.close()
        super().shutdown()

    def _stop_polling(self) -> None:
        self._stopping.set()
        with self.lock:
            self.wait = False
        self._wake.set()
        self.wait_thread.join()

    def _advance(self) -> None:
        self._dispatcher.advance()
        for job in self._dispatcher.take_finished():
            self._report(job, self._infos.pop(job))

    def _report(self, job: Job, info: SubmittedJobInfo) -> None:
        if job.failures:
            info.external_jobid = job.record.job_id if job.record else None
            info.aux = job.failures
            self.report_job_error(info)
            return
        if job.record and job.record.slurm_log and not self.executor_settings.keep_successful_logs:
            with suppress(OSError):
                Path(job.record.slurm_log).unlink()
        self.report_job_success(info)

    def print_job_error(self, job_info: SubmittedJobInfo, msg: Any = None, **_: Any) -> None:
        """Of a batch, only the members that failed."""
        for step, record in (job_info.aux or {}).items():
            for member in requests.members(job_info.job):
                if not step.is_atomic or member.output[0] in step.outputs:
                    member.log_error(record.describe(), external_jobid=job_info.external_jobid)

    def _remove_outdated_outputs(self, job: Any) -> None:
        """An output that was missing when this run planned, and is there now, is a new result."""
        for member in requests.members(job):
            if member not in self._handed_over:
                self._handed_over.add(member)
                if not self.dag.reason(member).missing_output.issuperset(member.output):
                    self.workflow.async_run(member.remove_existing_output())


def _check(workflow: Any) -> None:
    if not shutil.which("sbatch"):
        raise WorkflowError("sbatch is not on the PATH. Start the study on a SLURM login node.")
    if workflow.executor_settings.array_jobs or workflow.remote_execution_settings.immediate_submit:
        raise WorkflowError("csd-slurm supports neither job arrays nor --immediate-submit.")
    for argument in sys.argv:
        # These belong to the other executor. The two that tune its polling do no harm.
        if argument.startswith("--slurm-") and "status" not in argument:
            raise WorkflowError(f"Write {argument} as --csd-{argument[2:]} for this profile.")

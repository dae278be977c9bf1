"""The one place that reaches into Snakemake beyond its documented interfaces.

All of it only saves time or screen space. If a later Snakemake lacks an attribute, that part is
skipped, and the workflow gives the same results.
"""

from contextlib import suppress
from typing import Any

from csd.study.workflow.progress import shorten_terminal_output

_DEFAULT_RATE = (100, 1)  # Jobs and seconds. A user's own --max-jobs-per-timespan stays.


def runs_locally(workflow: Any) -> bool:
    with suppress(AttributeError):
        return bool(workflow.local_exec and not workflow.touch)
    return False


def suit_many_short_jobs(workflow: Any) -> None:
    with suppress(AttributeError):
        scheduler = workflow.scheduler
        # No option turns the rate limiter off. It starts a timer in every scheduling round, and
        # each timer starts a round, so every job adds a round per second for the rest of the run.
        limiter = scheduler.job_rate_limiter
        if limiter and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
            scheduler.job_rate_limiter = None
        # A round starts no job outside its sample, which must not leave cores or a queue idle.
        if not workflow.local_exec:
            scheduler.subsample = None
        elif scheduler.subsample:
            scheduler.subsample = max(scheduler.subsample, 2 * workflow.cores)
    with suppress(AttributeError):
        if not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds):
            shorten_terminal_output()

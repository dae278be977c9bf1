"""The one place that reaches into Snakemake beyond its documented interfaces.

Except for `keep_out_of_storage`, it only saves time or screen space. If a later Snakemake lacks an
attribute, that part is skipped, and the workflow gives the same results.
"""

from contextlib import suppress
from pathlib import Path
from typing import Any

from csd.study.planning.plan import Plan
from csd.study.workflow.notices import warn
from csd.study.workflow.progress import shorten_terminal_output

_DEFAULT_RATE = (100, 1)  # Jobs and seconds. A user's own --max-jobs-per-timespan stays.


def runs_locally(workflow: Any) -> bool:
    with suppress(AttributeError):
        return bool(workflow.local_exec and not workflow.touch)
    return False


def keep_out_of_storage(workflow: Any, plan: Plan) -> None:
    """Let a default storage provider handle all files but the study's.

    On a node's scratch, a task's log would be out of sight while it runs, and a killed job would
    take that log and all of its progress along. Snakemake's own `local()` does not serve, since
    it also moves the job to the login node.
    """
    if not workflow.storage_settings.default_storage_provider:
        return
    from snakemake.path_modifier import PathModifier

    if workflow.is_main_process and (prefix := workflow.storage_settings.default_storage_prefix):
        warn(f"the study's files stay in {plan.folder}, and are not stored under {prefix}")
    sources = [plan.config["pmlb_dir"], *(dataset.path for dataset in plan.datasets.values())]
    places = {plan.folder, *(Path(source).expanduser() for source in sources if source)}
    to_storage = PathModifier.apply_default_storage

    def unless_ours(modifier: Any, path: Any) -> Any:
        file = Path(str(path))
        return to_storage(modifier, path) if places.isdisjoint([file, *file.parents]) else path

    PathModifier.apply_default_storage = unless_ours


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

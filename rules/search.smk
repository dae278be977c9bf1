import math

from snakemake.settings.enums import Quietness

from csd.search.registry import METHODS
from csd.study.running import handover
from csd.study.running import preloader
from csd.study.planning.plan import settings_text
from csd.study.running.progress import BriefProgress
from csd.study.planning.resources import is_quick, memory_mb, runtime_minutes, task_seconds

HANDOVER = handover.__file__
QUICK_METHODS = "|".join(filter(is_quick, METHODS))
TASK_FILE = STUDY + "/tasks/{dataset}/{method}/{task}.csv"


def task_of(wildcards):
    return PLAN.tasks(wildcards.dataset)[TASK_FILE.format_map(wildcards)]


def declared(resource):
    return lambda wildcards, attempt: resource(
        task_of(wildcards), PLAN.datasets[wildcards.dataset].cells, attempt
    )


def suit_many_short_jobs():
    # The limiter starts an endless timer for each job, until they take up a whole core.
    workflow.scheduler.job_rate_limiter = None
    # A round starts no job outside its sample, which must not leave cores or a queue idle.
    if not workflow.local_exec:
        workflow.scheduler.subsample = None
    elif workflow.scheduler.subsample:
        workflow.scheduler.subsample = max(workflow.scheduler.subsample, 2 * workflow.cores)
    if workflow.local_exec and "quick_search" in jobs_to_run():
        preloader.start(list(filter(is_quick, config["methods"])))
    if Quietness.RULES in (workflow.output_settings.quiet or ()):
        logger.addFilter(BriefProgress())


def data_of(wildcards):
    if not workflow.is_main_process:
        # A cluster's batch loads no profile, so one failure would stop the rest. This cannot be
        # set while the Snakefile is being read.
        workflow.execution_settings.keep_going = True
    return ancient(prepared_data(wildcards.dataset))


def longest_first(wildcards):
    """Short tasks then fill the gaps at the end."""
    return math.ceil(task_seconds(task_of(wildcards), PLAN.datasets[wildcards.dataset].cells))


rule search:
    """A task's file is named after its data, settings and code, so dates need not count."""
    input:
        data_of,
    output:
        TASK_FILE,
    log:
        STUDY + "/logs/tasks/{dataset}/{method}/{task}.log",
    wildcard_constraints:
        method=rf"(?!(?:{QUICK_METHODS})/)[\w.-]+",
        task=r"[\w.-]+",
    priority: longest_first
    threads: 1
    resources:
        mem_mb=declared(memory_mb),
        runtime=declared(runtime_minutes),
    params:
        settings=lambda wildcards: settings_text(task_of(wildcards)),
    shell:
        "exec {PYTHON:q} -IS {HANDOVER:q} {rule} {log} {input} {output} {params.settings:q}"


# These take milliseconds, so a cluster gets them in batches, and a local run forks them.
use rule search as quick_search with:
    wildcard_constraints:
        method=QUICK_METHODS,
        task=r"[\w.-]+",
    group:
        "quick"

from csd.registry import METHODS
from csd.study.plan import settings_text
from csd.study.resources import is_quick, memory_mb, runtime_minutes

QUICK_METHODS = "|".join(filter(is_quick, METHODS))
TASK_FILE = STUDY + "/tasks/{dataset}/{method}/{task}.csv"


def task_of(wildcards):
    return PLAN.tasks(wildcards.dataset)[TASK_FILE.format_map(wildcards)]


def declared(resource):
    return lambda wildcards, attempt: resource(
        task_of(wildcards), PLAN.datasets[wildcards.dataset].cells, attempt
    )


rule search:
    """A task's file is named after its data, settings and code, so dates need not count."""
    input:
        lambda wildcards: ancient(prepared_data(wildcards.dataset)),
    output:
        TASK_FILE,
    log:
        STUDY + "/logs/tasks/{dataset}/{method}/{task}.log",
    wildcard_constraints:
        method=rf"(?!(?:{QUICK_METHODS})/)[\w.-]+",
        task=r"[\w.-]+",
    params:
        settings=lambda wildcards: settings_text(task_of(wildcards)),
    threads: 1
    resources:
        mem_mb=declared(memory_mb),
        runtime=declared(runtime_minutes),
    shell:
        "exec {PYTHON:q} -m csd.study search {log} {input} {output} {params.settings:q}"


# These take milliseconds, so a cluster gets them in batches.
use rule search as quick_search with:
    wildcard_constraints:
        method=QUICK_METHODS,
        task=r"[\w.-]+",
    group:
        "quick"

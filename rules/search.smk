import math

from csd.study.planning.resources import memory_mb, runtime_minutes, task_seconds

QUICK_METHODS = RUN.quick_folders


# Keep the text of the shell command. Without the shipped profiles, Snakemake repeats every task
# when it changes. `self_contained` lets a cluster run that command without starting Snakemake.
rule search:
    """A task's file is named after its data, settings and code, so dates need not count."""
    input:
        lambda wildcards: ancient(PLAN.prepared(wildcards.dataset)),
    output:
        f"{STUDY}/tasks/{{dataset}}/{{method}}/{{task}}.csv",
    log:
        f"{STUDY}/logs/tasks/{{dataset}}/{{method}}/{{task}}.log",
    wildcard_constraints:
        method=rf"(?!(?:{QUICK_METHODS})/)[\w.-]+",
        task=r"[\w.-]+",
    # The longest tasks start first, so that short ones fill the cores at the end.
    priority: lambda wildcards: math.ceil(task_seconds(*RUN.workload(wildcards)))
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: memory_mb(*RUN.workload(wildcards), attempt),
        runtime=lambda wildcards, attempt: runtime_minutes(*RUN.workload(wildcards), attempt),
        self_contained=1,
    params:
        launcher=RUN.launcher,
        settings=RUN.settings,
    shell:
        "exec {params.launcher:q} {log} {input} {output} {params.settings:q}"


# These are short, so a cluster gets them in batches.
use rule search as quick_search with:
    wildcard_constraints:
        method=QUICK_METHODS,
        task=r"[\w.-]+",
    group:
        "quick"

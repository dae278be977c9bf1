# All rules of the study. A Snakefile includes this file, or imports it as a module.

from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

from csd.study.planning.datasets import NAME_PATTERN
from csd.study.workflow.hooks import on_error, on_start, on_success
from csd.study.workflow.internals import keep_out_of_storage
from csd.study.workflow.run import Run

RUN = Run(
    config, Path(workflow.snakefile).parents[1], Path(workflow.basedir), workflow.is_main_process
)
PLAN = RUN.plan
STUDY = RUN.folder
config.update(PLAN.config)
keep_out_of_storage(workflow, PLAN)
# A priority above that of any search.
URGENT = 10**12


wildcard_constraints:
    dataset=NAME_PATTERN,


include: "data.smk"
include: "search.smk"
include: "evaluate.smk"
include: "optima.smk"
include: "competitors.smk"


rule plan:
    """What this run does. Later jobs read this file, and never the config."""
    output:
        RUN.plan_file,
    log:
        f"{STUDY}/logs/plan.log",
    priority: URGENT
    localrule: True
    params:
        python=RUN.python,
        plan=lambda wildcards, threads: RUN.plan_text,
    shell:
        "exec {params.python:q} plan {log} {output} <<< {params.plan:q}"


rule again:
    """The input of a job whose output is there, but damaged."""
    output:
        temp(touch(RUN.again)),
    priority: URGENT
    localrule: True


onstart:
    on_start(RUN, workflow)


onsuccess:
    on_success(RUN)


onerror:
    on_error(RUN)

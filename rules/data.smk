import json

from csd.study.planning.datasets import NAME_PATTERN
from csd.study.planning.resources import table_memory_mb

# A priority above that of any search.
URGENT = 10**12


wildcard_constraints:
    dataset=NAME_PATTERN,


def prepared_data(name):
    return PLAN.prepared(name)


def source_of(wildcards):
    """Ancient, because the prepared file's name already changes with the content."""
    path = PLAN.dataset(wildcards.dataset).path
    return ancient(path) if path else []


rule data:
    """Fetch and prepare every data set. No later job needs the network."""
    input:
        lambda _: [prepared_data(name) for name in PLAN.datasets],
    localrule: True


rule download:
    output:
        STUDY + "/downloads/{dataset}/{dataset}.tsv.gz",
    log:
        STUDY + "/logs/download/{dataset}.log",
    priority: URGENT
    localrule: True
    threads: 1
    resources:
        mem_mb=500,
        runtime=30,
    shell:
        "exec {PYTHON:q} -m csd.study download {log} {config[pmlb_url]:q} {wildcards.dataset} {output}"


rule prepare:
    input:
        source_of,
    output:
        STUDY + "/data/{dataset}/{key,[0-9a-f]+}.parquet",
    log:
        STUDY + "/logs/prepare/{dataset}.{key}.log",
    priority: URGENT
    localrule: True
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: table_memory_mb(
            PLAN.dataset(wildcards.dataset).cells, attempt
        ),
        runtime=30,
    params:
        dataset=lambda wildcards: json.dumps(PLAN.dataset(wildcards.dataset)._asdict()),
        code=lambda wildcards: PLAN.preparing_code(wildcards.dataset),
    shell:
        "exec {PYTHON:q} -m csd.study prepare {log} {params.dataset:q} {output}"

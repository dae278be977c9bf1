import json

from csd.study.planning.resources import table_memory_mb


rule data:
    """Fetch and prepare every data set. No later job needs the network."""
    input:
        lambda _: RUN.data,
    localrule: True


rule download:
    output:
        f"{STUDY}/downloads/{{dataset}}/{{dataset}}.tsv.gz",
    log:
        f"{STUDY}/logs/download/{{dataset}}.log",
    priority: URGENT
    localrule: True
    threads: 1
    resources:
        mem_mb=500,
        runtime=30,
    params:
        python=RUN.python,
        mirror=lambda wildcards, threads: PLAN.config["pmlb_url"],
    shell:
        "exec {params.python:q} download {log} {params.mirror:q} {wildcards.dataset} {output}"


rule prepare:
    """The source is ancient, because the output's name already changes with its content."""
    input:
        lambda wildcards: ancient(PLAN.dataset(wildcards.dataset).path or []),
        lambda wildcards: RUN.again_if_truncated(PLAN.prepared(wildcards.dataset)),
    output:
        f"{STUDY}/data/{{dataset}}/{{key,[0-9a-f]+}}.parquet",
    log:
        f"{STUDY}/logs/prepare/{{dataset}}.{{key}}.log",
    priority: URGENT
    localrule: True
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: table_memory_mb(
            PLAN.dataset(wildcards.dataset).cells, attempt
        ),
        runtime=30,
    params:
        python=RUN.preloaded("prepare"),
        dataset=lambda wildcards: json.dumps(PLAN.dataset(wildcards.dataset)._asdict()),
        code=PLAN.sources["prepare"],
    shell:
        "exec {params.python:q} prepare {log} {params.dataset:q} {output}"

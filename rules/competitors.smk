import json

from csd.study.planning.revisions import source

COMPETITORS = RUN.competitors
COMPETITOR_STUDY = str(COMPETITORS.folder)


rule competitors:
    """The runtimes of other packages' methods, beside ours."""
    input:
        lambda _: RUN.competitor_files,
        lambda _: [RUN.again] if RUN.competitor_repairs else [],
        RUN.plan_file,
        f"{COMPETITOR_STUDY}/summary.txt",
    localrule: True


rule competitor_environment:
    input:
        lambda wildcards: [RUN.again] if wildcards.package in RUN.competitor_repairs else [],
    output:
        f"{COMPETITOR_STUDY}/environments/{{package,[a-z0-9]+}}.{{pins,[0-9a-f]+}}.json",
    log:
        f"{STUDY}/logs/competitors/environments/{{package}}.{{pins}}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        python=RUN.python,
        requirements=lambda wildcards: COMPETITORS.requirements(wildcards.package),
    shell:
        "exec {params.python:q} competitor_environment {log} {params.requirements:q} {output}"


# Keep the text of the shell command, as for the rule search.
rule competitor:
    input:
        lambda wildcards: ancient(COMPETITORS.needs(wildcards.dataset, wildcards.method)),
    output:
        f"{COMPETITOR_STUDY}/tasks/{{dataset}}/{{method}}/fold{{fold}}.{{key}}.csv",
    log:
        f"{STUDY}/logs/competitors/{{dataset}}/{{method}}/fold{{fold}}.{{key}}.log",
    wildcard_constraints:
        method=r"\w+\.\w+",
        fold=r"\d+",
        key=r"[0-9a-f-]+",
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: COMPETITORS.memory_mb(attempt),
        runtime=lambda wildcards, attempt: COMPETITORS.runtime_minutes(attempt),
        self_contained=1,
    params:
        python=RUN.python,
        settings=RUN.competitor_settings,
    shell:
        "exec {params.python:q} competitor {log} {output} {params.settings:q} {input}"


rule competitor_tables:
    input:
        lambda _: RUN.competitor_files,
        lambda _: list(COMPETITORS.data.values()),
    output:
        directory(f"{COMPETITOR_STUDY}/tables"),
        f"{COMPETITOR_STUDY}/results.csv",
        f"{COMPETITOR_STUDY}/summary.txt",
    log:
        f"{STUDY}/logs/competitors/tables.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        python=RUN.python,
        folder=lambda _: COMPETITOR_STUDY,
        timeout=COMPETITORS.config["timeout"],
        data=lambda _: json.dumps(COMPETITORS.data),
        tasks=lambda _: [
            place.path.removeprefix(f"{COMPETITOR_STUDY}/tasks/") for place in COMPETITORS.places
        ],
        code=lambda _: source("csd.study.competitors.tables"),
    shell:
        """
        exec {params.python:q} competitor_tables {log} {params.folder} \
            {params.timeout} {params.data:q} {params.tasks}
        """

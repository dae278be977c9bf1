from csd.study.workflow.run import COLLECTED, evaluation_code


rule merge:
    """By data set first, because one rule with thousands of inputs is slow to plan."""
    input:
        lambda wildcards: PLAN.prepared(wildcards.dataset),
        lambda wildcards: RUN.again_if_truncated(RUN.merged(wildcards.dataset)),
        RUN.tasks_to_merge,
        plan=RUN.plan_file,
    output:
        f"{STUDY}/merged/{{dataset}}.json",
    log:
        f"{STUDY}/logs/merge/{{dataset}}.log",
    priority: URGENT
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=RUN.preloaded("merge"),
        key=RUN.merging_key,
    shell:
        "exec {params.python:q} merge {log} {input.plan} {wildcards.dataset} {output}"


# Under a default storage provider, `rules.NAME.output` needs the flag `local`.
rule collect:
    input:
        lambda _: list(map(RUN.merged, PLAN.datasets)),
        plan=RUN.plan_file,
    output:
        local(multiext(f"{STUDY}/", *COLLECTED)),
    log:
        f"{STUDY}/logs/collect.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=RUN.python,
    shell:
        "exec {params.python:q} collect {log} {input.plan}"


rule evaluate:
    input:
        RUN.to_draw,
    output:
        local(directory(f"{STUDY}/figures")),
        local(directory(f"{STUDY}/tables")),
        page=local(f"{STUDY}/report.html"),
        summary=local(f"{STUDY}/summary.txt"),
    log:
        f"{STUDY}/logs/evaluate.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=RUN.python,
        folder=lambda _: STUDY,
        code=lambda _: evaluation_code(),
        figures=lambda _: RUN.figures,
    shell:
        "exec {params.python:q} evaluate {log} {params.folder} {params.figures:q}"


rule results:
    """Run every task and merge them, without drawing anything."""
    input:
        rules.collect.output,
        lambda _: RUN.results,
    localrule: True


rule report:
    """The same as `all`: the report holds every figure and table."""
    input:
        rules.results.input,
        rules.evaluate.output,
    localrule: True


rule partial:
    """Figures, tables and a report from the tasks that have finished so far."""
    log:
        f"{STUDY}/logs/partial.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=RUN.python,
        folder=STUDY,
        figures=lambda _: RUN.figures,
    shell:
        "exec {params.python:q} partial {log} {params.folder} {params.figures:q}"

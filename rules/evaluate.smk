from functools import cache

from csd.study.planning.fingerprint import digest, fingerprint


def merged_files(_):
    return [f"{STUDY}/merged/{name}.json" for name in PLAN.datasets]


def merging_key(wildcards):
    timeouts = [PLAN.shorter_timeouts(method) for method in config["methods"]]
    return digest([timeouts, list(PLAN.tasks(wildcards.dataset)), merging_code()])


@cache
def merging_code():
    return fingerprint("csd.study.running.collect")


def jobs_to_run():
    return {job.rule.name for job in workflow.dag.needrun_jobs(exclude_finished=False)}


def claim_the_folder():
    # `partial` only reads, and so may run beside the study.
    if jobs_to_run() != {"partial"}:
        startup.claim(PLAN)


def print_summary():
    for rule_name, folder in ("evaluate", STUDY), ("partial", f"{STUDY}/partial"):
        if rule_name in jobs_to_run():
            print("\n" + Path(folder, "summary.txt").read_text("utf-8"), flush=True)


rule merge:
    """By data set first, because one rule with thousands of inputs is slow to plan."""
    input:
        lambda wildcards: prepared_data(wildcards.dataset),
        lambda wildcards: startup.tasks_to_merge(PLAN, wildcards.dataset),
    output:
        STUDY + "/merged/{dataset}.json",
    log:
        STUDY + "/logs/merge/{dataset}.log",
    priority: URGENT
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        key=merging_key,
    shell:
        "exec {PYTHON:q} -m csd.study merge {log} {STUDY} {wildcards.dataset} {output}"


rule collect:
    input:
        merged_files,
    output:
        multiext(
            f"{STUDY}/",
            "results.csv",
            "results.parquet",
            "datasets.csv",
            "provenance.json",
        ),
    log:
        f"{STUDY}/logs/collect.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        config=digest({**PLAN.config, "competitors": None}),
    shell:
        "exec {PYTHON:q} -m csd.study collect {log} {STUDY}"


rule evaluate:
    input:
        rules.collect.output,
    output:
        directory(f"{STUDY}/figures"),
        directory(f"{STUDY}/tables"),
        page=f"{STUDY}/report.html",
        summary=f"{STUDY}/summary.txt",
    log:
        f"{STUDY}/logs/evaluate.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=lambda _: startup.evaluation_code(),
    shell:
        "exec {PYTHON:q} -m csd.study evaluate {log} {STUDY}"


rule results:
    """Run every task and merge them, without drawing anything."""
    input:
        rules.collect.output,
        merged_files,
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
    shell:
        "exec {PYTHON:q} -m csd.study partial {log} {STUDY} {STUDY}/partial"

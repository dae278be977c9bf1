import json
from functools import cache

from csd.study.competitors.plan import CompetitorPlan, files_to_request
from csd.study.planning.fingerprint import fingerprint

COMPETITORS = CompetitorPlan(PLAN, Path(workflow.basedir, "envs", "peers"))
COMPETITOR_STUDY = str(COMPETITORS.folder)


@cache
def competitor_tasks():
    """Planned only for this target, so the main study needs none of its data sets."""
    try:
        tasks = COMPETITORS.tasks()
        return list(tasks), files_to_request(tasks)
    except ValueError as error:
        raise SystemExit(f"error: cannot plan the study: {error}") from None


def competitor_data():
    return {name: prepared_data(name) for name in COMPETITORS.config["datasets"]}


rule competitors:
    """The runtimes of other packages' methods, beside ours."""
    input:
        lambda _: competitor_tasks()[1],
        summary=f"{COMPETITOR_STUDY}/summary.txt",
    localrule: True


rule competitor_environment:
    output:
        COMPETITOR_STUDY + "/environments/{package,[a-z0-9]+}.{pins,[0-9a-f]+}.json",
    log:
        STUDY + "/logs/competitors/environments/{package}.{pins}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        requirements=lambda wildcards: COMPETITORS.requirements(wildcards.package),
    shell:
        "exec {PYTHON:q} -m csd.study.competitors install {log} {params.requirements:q} {output}"


rule competitor:
    input:
        lambda wildcards: ancient(COMPETITORS.needs(wildcards.dataset, wildcards.method)),
    output:
        COMPETITOR_STUDY + "/tasks/{dataset}/{method}/fold{fold}.{key}.csv",
    log:
        STUDY + "/logs/competitors/{dataset}/{method}/fold{fold}.{key}.log",
    wildcard_constraints:
        method=r"\w+\.\w+",
        fold=r"\d+",
        key=r"[0-9a-f-]+",
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: COMPETITORS.memory_mb(attempt),
        runtime=lambda wildcards, attempt: COMPETITORS.runtime_minutes(attempt),
    params:
        settings=lambda wildcards: json.dumps(
            COMPETITORS.settings(wildcards.dataset, wildcards.method, int(wildcards.fold))
        ),
    shell:
        "exec {PYTHON:q} -m csd.study.competitors search {log} {output} {params.settings:q} {input}"


rule competitor_tables:
    input:
        lambda _: competitor_tasks()[1],
        lambda _: list(competitor_data().values()),
    output:
        directory(f"{COMPETITOR_STUDY}/tables"),
        f"{COMPETITOR_STUDY}/results.csv",
        summary=f"{COMPETITOR_STUDY}/summary.txt",
    log:
        f"{STUDY}/logs/competitors/tables.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        timeout=COMPETITORS.config["timeout"],
        data=lambda _: json.dumps(competitor_data()),
        tasks=lambda _: [
            path.removeprefix(f"{COMPETITOR_STUDY}/tasks/") for path in competitor_tasks()[0]
        ],
        code=lambda _: fingerprint("csd.study.competitors.tables"),
    shell:
        """
        {PYTHON:q} -m csd.study.competitors tables {log} {COMPETITOR_STUDY} \
            {params.timeout} {params.data:q} {params.tasks}
        cat {output.summary}
        """

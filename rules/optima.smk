from csd.study.planning.revisions import source
from csd.study.storage.optima import SHIPPED


rule optima:
    """The shipped table of best known rules and proven bounds, improved by this study."""
    input:
        lambda _: RUN.tabulated,
        rules.results.input,
        f"{STUDY}/optima.csv",
    localrule: True


rule fresh_optima:
    """The same table from this study's results alone."""
    input:
        lambda _: RUN.tabulated,
        rules.results.input,
        f"{STUDY}/fresh_optima.csv",
    localrule: True


rule tabulate:
    input:
        lambda _: RUN.tabulated,
        rules.collect.output,
        plan=RUN.plan_file,
    output:
        f"{STUDY}/{{table,optima|fresh_optima}}.csv",
    log:
        f"{STUDY}/logs/{{table}}.log",
    localrule: True
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=RUN.python,
        earlier=lambda wildcards, threads: [SHIPPED] * (wildcards.table == "optima"),
        code=lambda _: source("csd.study.running.improve"),
    shell:
        "exec {params.python:q} optima {log} {input.plan} {output} {params.earlier:q}"

# The subgroup-discovery study. docs/study.md explains its targets and its config.

from pathlib import Path


configfile: Path(workflow.snakefile).with_name("config.yaml")


include: "rules/study.smk"


rule all:
    default_target: True
    input:
        rules.report.input,
    localrule: True

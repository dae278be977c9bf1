# The subgroup-discovery study. docs/study.md explains its targets and its config.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

from csd.study.planning import startup


configfile: Path(workflow.basedir, "config.yaml")


SCHEMA = Path(workflow.basedir, "rules", "config.schema.yaml")
PLAN = startup.planned(config, SCHEMA, workflow.is_main_process)
config.update(PLAN.config)
STUDY = str(PLAN.folder)
PYTHON = sys.executable


include: "rules/data.smk"
include: "rules/search.smk"
include: "rules/evaluate.smk"
include: "rules/competitors.smk"


rule all:
    default_target: True
    input:
        rules.results.input,
        rules.evaluate.output,
    localrule: True


onstart:
    claim_the_folder()
    suit_many_short_jobs()


onsuccess:
    print_summary()


onerror:
    print(f"`csd status {STUDY}` lists the failures. Repeat the command to retry only those.")

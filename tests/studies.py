"""Planning a study in this process, and running one with Snakemake."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import yaml
from snakemake.utils import update_config

from csd.study.planning.prepare import prepare
from csd.study.planning.revisions import source
from csd.study.running.collect import collect
from csd.study.running.merge import merge
from csd.study.running.task import run_task
from csd.study.workflow.run import job_settings, make_plan

ROOT = Path(__file__).parents[1]
NO_MIRROR = "file:///no/mirror"  # A download by mistake fails without a connection.


def planned(*files, **changes):
    config = {"pmlb_url": NO_MIRROR}
    for overlay in [*(yaml.safe_load((ROOT / file).read_text()) for file in files), changes]:
        update_config(config, overlay)
    source.cache_clear()
    return make_plan(config, ROOT)


def all_tasks(plan):
    return {path: task for name in plan.datasets for path, task in plan.tasks(name).items()}


def run_tasks(plan):
    """The tasks that are missing, in this process."""
    plan.save()
    for name, dataset in plan.datasets.items():
        prepare(dataset, Path(plan.prepared(name)))
        for path, task in plan.tasks(name).items():
            if not Path(path).exists():
                Path(path).parent.mkdir(parents=True, exist_ok=True)
                settings = json.loads(job_settings(plan, task))
                run_task(Path(plan.prepared(name)), Path(path), settings)


def finished(plan):
    """What the target `results` makes, in this process."""
    run_tasks(plan)
    for name in plan.datasets:
        merge(plan, name, plan.folder / "merged" / f"{name}.json")
    collect(plan)


class Run(NamedTuple):
    output: str

    @property
    def jobs(self):
        """Each by its log without the key, such as `tasks/wine/beam/fold0_k1`."""
        return set(re.findall(r"^ +log: results/\w+/logs/([^.\s]+)", self.output, re.MULTILINE))


def snakemake(folder, *arguments, files=(), succeeds=True, lists_jobs=True, **changes):
    """`changes` apply on top of the config `files`."""
    (folder / "changes.yaml").write_text(yaml.safe_dump({"pmlb_url": NO_MIRROR, **changes}))
    settings = ["--cores", "1", "--configfile", *files, "changes.yaml"]
    settings += ["--printshellcmds"] if lists_jobs else []
    done = subprocess.run(
        [sys.executable, "-m", "snakemake", *arguments, *settings],
        cwd=folder,
        # Where SLURM is installed, Snakemake calls scontrol, which would ask DNS for a cluster.
        env={**os.environ, "SLURM_CONF": os.devnull},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (done.returncode == 0) == succeeds, done.stdout
    return Run(done.stdout)

"""Every job of the workflow, as `python -m csd.study JOB LOG ARGUMENTS`.

The job JOB is the function JOB_job. Each imports only what it needs, because a study has thousands.
"""

import argparse
import gc
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from csd._utils.files import write_text
from csd.study.running.logs import logged
from csd.study.running.process import confine, preload, watch

if TYPE_CHECKING:
    from csd.study.planning.plan import Plan


def plan_job(output: str) -> None:
    text = sys.stdin.read().strip()
    write_text(Path(output), text)
    write_text(Path(output).parents[1] / "plan.json", text)


def download_job(mirror: str, name: str, output: str) -> None:
    from csd.study.planning.catalogue import look_up
    from csd.study.running.download import download

    download(f"{mirror.rstrip('/')}/{name}/{name}.tsv.gz", Path(output), look_up(name).sha256)


def prepare_job(described: str, output: str) -> None:
    from csd.study.planning.datasets import Dataset
    from csd.study.planning.prepare import prepare

    dataset = Dataset(**json.loads(described))
    record = Path(output).parents[2] / "tasks" / dataset.name / f"{dataset.key}.table"
    prepare(dataset, Path(output), record)


def search_job(data: str, output: str, settings: str) -> None:
    gc.disable()  # Imports make many objects and no garbage.
    from csd.search.registry import METHODS
    from csd.study.running.task import run_task

    task = json.loads(settings)
    if task["method"] in METHODS:
        METHODS[task["method"]].load()
    preload(task.get("imports", ()))
    _refuse_other_code(task)
    gc.freeze()
    gc.enable()
    run_task(Path(data), Path(output), task)


def merge_job(plan: str, dataset: str, output: str) -> None:
    from csd.study.running.merge import merge

    merge(_loaded(plan), dataset, Path(output))


def collect_job(plan: str) -> None:
    from csd.study.running.collect import collect

    collect(_loaded(plan))


def optima_job(plan: str, output: str, earlier: str | None = None) -> None:
    from csd.study.running.improve import write_improved

    write_improved(_loaded(plan), Path(output), Path(earlier) if earlier else None)


def evaluate_job(folder: str, figures: str = "null", is_partial: bool = False) -> None:
    from csd.study.evaluation.outputs import evaluate

    evaluate(Path(folder), is_partial, json.loads(figures))


def partial_job(folder: str, figures: str = "") -> None:
    """Without `figures`, it draws nothing."""
    from csd.study.planning.plan import Plan
    from csd.study.running.collect import collect_finished

    collect_finished(Plan.load(folder), Path(folder, "partial"))
    if figures:
        evaluate_job(f"{folder}/partial", figures, is_partial=True)


def competitor_environment_job(requirements: str, record: str) -> None:
    from csd.study.competitors.records import install

    install(Path(requirements), Path(record))


def competitor_job(output: str, settings: str, data: str, record: str | None = None) -> None:
    from csd.study.competitors.task import run_task

    task = json.loads(settings)
    _refuse_other_code(task)
    run_task(Path(data), Path(output), task, Path(record) if record else None)


def competitor_tables_job(folder: str, timeout: str, prepared: str, *task_files: str) -> None:
    from csd.study.competitors.tables import write_tables

    files = [Path(folder, "tasks", name) for name in task_files]
    write_tables(files, json.loads(prepared), float(timeout), Path(folder))


def _loaded(plan_file: str) -> "Plan":
    from csd.study.planning.plan import Plan

    return Plan.load(Path(plan_file).parents[1], f"plans/{Path(plan_file).name}")


def _refuse_other_code(task: dict[str, Any]) -> None:
    """Its result would be stored as that of the code that the run was planned with."""
    from csd.study.planning.revisions import source

    if source(*task["modules"]) != task["source"]:
        raise ValueError(
            f"the code of {task['method']} has changed since the run was planned; start it again"
        )


def run(arguments: list[str], watched: bool = False) -> None:
    jobs = [name.removesuffix("_job") for name in globals() if name.endswith("_job")]
    parser = argparse.ArgumentParser(
        "python -m csd.study",
        description="Run one job of the workflow. `snakemake -n -p` shows each job's command.",
    )
    parser.add_argument("job", choices=jobs)
    parser.add_argument("log", type=Path)
    parser.add_argument("arguments", nargs="+")
    command = parser.parse_args(arguments)
    confine()
    if watched:
        watch(command.log)
    with logged(command.log):
        globals()[f"{command.job}_job"](*command.arguments)

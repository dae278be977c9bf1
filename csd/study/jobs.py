"""The workflow's jobs as commands. Each imports only what it needs, because there are thousands."""

import argparse
import gc
import json
from contextlib import redirect_stdout
from pathlib import Path

from csd.study.running.launching import confine
from csd.study.running.logs import logged


def _search(data: str, output: str, settings: str) -> None:
    # Imports make many objects and no garbage.
    gc.disable()
    from csd.study.running.task import run_task

    gc.freeze()
    gc.enable()
    run_task(Path(data), Path(output), json.loads(settings))


def _download(mirror: str, name: str, output: str) -> None:
    from csd.study.planning.catalogue import look_up
    from csd.study.running.download import download

    url = f"{mirror.rstrip('/')}/{name}/{name}.tsv.gz"
    download(url, Path(output), look_up(name).sha256)


def _prepare(dataset: str, output: str) -> None:
    from csd.study.planning.datasets import Dataset
    from csd.study.running.prepare import prepare

    prepare(Dataset(**json.loads(dataset)), Path(output))


def _merge(folder: str, dataset: str, output: str) -> None:
    from csd.study.planning.plan import Plan
    from csd.study.running.merge import merge

    merge(Plan.load(folder), dataset, Path(output))


def _collect(folder: str) -> None:
    from csd.study.planning.plan import Plan
    from csd.study.running.collect import collect

    collect(Plan.load(folder))


def _evaluate(folder: str, is_partial: bool = False) -> None:
    from csd._utils.files import atomic_write
    from csd.study.evaluation.__main__ import evaluate

    evaluate(Path(folder), is_partial)
    with (
        atomic_write(Path(folder, "summary.txt")) as temporary,
        temporary.open("w", encoding="utf-8") as file,
        redirect_stdout(file),
    ):
        evaluate(Path(folder), is_partial, only="summary")


def _partial(folder: str, output: str) -> None:
    from csd.study.planning.plan import Plan
    from csd.study.running.collect import collect_finished

    collect_finished(Plan.load(folder), Path(output))
    _evaluate(output, is_partial=True)


_JOBS = {
    "download": _download,
    "prepare": _prepare,
    "search": _search,
    "merge": _merge,
    "collect": _collect,
    "evaluate": _evaluate,
    "partial": _partial,
}


def run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "python -m csd.study",
        description="Run one job of the workflow. `snakemake -n -p` shows each job's command.",
    )
    parser.add_argument("job", choices=_JOBS)
    parser.add_argument("log", type=Path)
    parser.add_argument("arguments", nargs="+")
    command = parser.parse_args(arguments)
    confine()
    with logged(command.log):
        _JOBS[command.job](*command.arguments)  # type: ignore[operator]

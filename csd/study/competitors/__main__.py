"""The competitor study's jobs as commands."""

import argparse
import json
from pathlib import Path

from csd.study.running.launching import confine
from csd.study.running.logs import logged


def _install(requirements: str, record: str) -> None:
    from csd.study.competitors.records import install

    install(Path(requirements), Path(record))


def _search(output: str, settings: str, data: str, record: str | None = None) -> None:
    from csd.study.competitors.task import run_task

    run_task(Path(data), Path(output), json.loads(settings), Path(record) if record else None)


def _tables(folder: str, timeout: str, prepared: str, *task_files: str) -> None:
    from csd.study.competitors.tables import write_tables

    files = [Path(folder, "tasks", name) for name in task_files]
    write_tables(files, json.loads(prepared), float(timeout), Path(folder))


_JOBS = {"install": _install, "search": _search, "tables": _tables}


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m csd.study.competitors",
        description="Run one job of `snakemake competitors`; `-n -p` shows each job's command.",
    )
    parser.add_argument("job", choices=_JOBS)
    parser.add_argument("log", type=Path)
    parser.add_argument("arguments", nargs="+")
    command = parser.parse_args()
    confine()
    with logged(command.log):
        _JOBS[command.job](*command.arguments)  # type: ignore[operator]


if __name__ == "__main__":
    main()

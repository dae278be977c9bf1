"""One task: a method on one fold, for each k in turn, under one time limit."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from csd.discovery.search import Finding, Search
from csd.search.peers.environments import InstallError
from csd.search.peers.running import Fit, run_peer, worker_command
from csd.search.registry import get_method
from csd.study.competitors.methods import OURS, worker_of
from csd.study.competitors.records import COLUMNS, UNAVAILABLE, installed_python, is_result
from csd.study.running.task import raise_failure, scores
from csd.study.storage.formats import Row
from csd.study.storage.prepared import Prepared, load
from csd.study.storage.tasks import remove_replaced, write_task

# The paper bins only for the packages that need it, and leaves the others at their defaults.
_BINNING = {"sd4py": {"bins": 50}, "subgroups": {"bins": 50}}


def run_task(data: Path, output: Path, settings: dict[str, Any], record: Path | None) -> None:
    """`settings` has dataset, method, fold, k (a list), timeout and heap_mb."""
    train, test = load(data).split(settings["fold"])
    found: Iterable[Fit | Finding] = ()
    unfinished = {"status": "timeout"}
    try:
        if record is None:
            found = list(_our_findings(train, settings))
        else:
            found, unfinished["status"] = _peer_fits(installed_python(record), train, settings)
    except InstallError as error:
        unfinished = {"status": UNAVAILABLE, "message": str(error)}

    results = [_scored(fit, train, test) for fit in found]
    results += [unfinished] * (len(settings["k"]) - len(results))
    task = {key: settings[key] for key in ("dataset", "fold", "method")}
    rows = [{**task, "k": k, **row} for k, row in zip(settings["k"], results, strict=True)]
    for row in rows:
        print(f"k={row['k']}: {row['status']}")
    write_task(output, rows, COLUMNS)
    remove_replaced(output, is_result)


def _our_findings(train: Prepared, settings: dict[str, Any]) -> Iterator[Finding]:
    method = get_method(OURS[settings["method"]])
    method.load()  # Like a peer's start, imports are outside the limit.
    deadline = time.monotonic() + settings["timeout"]
    for k in settings["k"]:
        if (left := deadline - time.monotonic()) <= 0:
            return
        options = {"timeout": left} if "timeout" in method.options else {}
        finding = Search(method.name, k, options=options).find(train.table, train.target)
        if finding.interrupted:
            raise KeyboardInterrupt
        raise_failure(finding)
        if finding.status == "timeout" or time.monotonic() > deadline:
            return
        yield finding


def _peer_fits(
    python: Path, train: Prepared, settings: dict[str, Any]
) -> tuple[tuple[Fit, ...], str]:
    if train.target.needs:
        raise ValueError("the competitors take neither a numeric target nor weights")
    for column in train.table.columns:
        if column.kind != "number" or column.missing().any():
            raise ValueError(
                f"the competitors need numbers without missing values, unlike {column.name!r}"
            )
    package, method = settings["method"].split(".")
    run = run_peer(
        worker_command(worker_of(package), python),
        np.column_stack([column.values for column in train.table.columns]),
        train.target.values,
        train.table.names,
        [{"method": method, "k": k, **_BINNING.get(package, {})} for k in settings["k"]],
        timeout=settings["timeout"],
        memory_mb=settings["heap_mb"],
    )
    if run.ending == "interrupted":
        raise KeyboardInterrupt
    return run.fits, run.ending


def _scored(fit: Fit | Finding, train: Prepared, test: Prepared) -> Row:
    return {
        "status": "finished",
        **scores(fit.subgroup, train, test),
        "runtime": round(fit.runtime, 6),
        "wall_time": round(fit.wall_time, 6),
    }

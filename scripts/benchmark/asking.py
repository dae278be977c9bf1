"""The child that times several workloads of ours, and sends their rules."""

import json
import sys
import time
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import csd
from csd.answers.screening import without_identifiers
from csd.data.table import as_table
from csd.discovery.search import Search
from csd.questions import Top
from csd.reading.dataset import Labelled, labelled_file
from csd.reading.options import ReadOptions
from csd.reading.tables import read_raw
from csd.search.peers.workers.protocol import send, timed
from csd.settings import Settings
from csd.targets import Label
from scripts.benchmark.ours import generated_rows, training_rows


class Workload(NamedTuple):
    estimator: str
    table: str | Sequence[str]  # A prepared data set, or the user's file and its target column.
    options: dict[str, Any]  # Of the estimator, with `constraints` as a dict.
    call: str = "fit"  # Or "frontier", or "top".


def _answer(workload: Workload, X: Any, y: Any) -> dict[str, Any]:
    options = dict(workload.options)
    constraints = csd.Constraints(**options.pop("constraints", {}))
    model = getattr(csd, workload.estimator)(**options, constraints=constraints)
    if workload.call == "frontier":
        corners = model.frontier(X, y, hold_out=0)
        is_open = any(corner.status == "timeout" for corner in corners)
        return {"rules": [corner.subgroup for corner in corners], "finished": not is_open}
    if workload.call == "top":
        # The estimator's list has no statuses.
        search = Search("exact", options.pop("k"), constraints, options)
        found = Top(2).ask(search, as_table(X), Label.of(y)).findings
        is_open = any(finding.status == "timeout" for finding in found)
        return {"rules": [finding.subgroup for finding in found], "finished": not is_open}
    model.fit(X, y)
    return {
        "rules": [model.subgroup_],
        "finished": model.status_ != "timeout",
        "upper_bound": model.upper_bound_,
    }


def read_own(path: str, target: str) -> Labelled:
    """As `csd find` reads it. With its identifiers, every search would be trivial."""
    options, screen = ReadOptions(), partial(without_identifiers, wanted=())
    return labelled_file(read_raw(path, options), Settings(target=target), options, screen)


def _rows(workload: Workload) -> tuple[Any, Any]:
    if isinstance(workload.table, str):
        return training_rows(workload.table)
    rows = read_own(*workload.table)
    return rows.features, rows.target.values


def main() -> None:
    request = json.load(sys.stdin)
    # Time limits then count CPU seconds, so a busy machine proves as much as an idle one.
    time.monotonic = time.process_time
    warnings.simplefilter("ignore")  # A timeout warns, and is reported as the status.
    csd.Exact(measure="binomial").fit(*generated_rows(20, 3))  # Loads whatever is imported late.
    for fields in request["workloads"]:
        workload = Workload(*fields)
        work = partial(_answer, workload, *_rows(workload))
        cpu, wall, answer = timed(work, request["repeat_for"])
        answer["rules"] = [rule.to_dict() for rule in answer["rules"]]
        send(seconds=cpu, wall_seconds=wall, **answer)


if __name__ == "__main__":
    main()

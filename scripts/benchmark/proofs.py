"""The parts on what Exact proves in time: other measures, limits on rows, and the frontier."""

import csv
import math
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from scripts.benchmark.asking import Workload, read_own
from scripts.benchmark.judging import by_measure, judged
from scripts.benchmark.measuring import ROOT, Bench, Measurement
from scripts.benchmark.rows import Cases, Row

_MEASURES = ("binomial", "chi2", "information_gain", "f1", "lift")
_LIFT_SIZE = 0.1
# By k: the time limit, and how many of the 27 data sets may stay open, for lift and for the others.
_MEASURE_SECONDS = {2: 10, 3: 60}
_MOST_OPEN_FOR_LIFT, _MOST_OPEN = {2: 2, 3: 5}, {2: 0, 3: 2}
_TOLERANCE = 1e-9  # The reference has twelve digits.

_LIMITS = {"max_size": 0.1, "min_precision": 0.7, "min_recall": 0.9}
_LIMIT_SECONDS = {2: 3, 3: 60}
_FRONTIER_SECONDS = 10  # The default limit of `csd find --frontier`.
_NOBODY = Measurement(math.nan)


def measures(bench: Bench) -> Cases:
    return {
        f"{measure}, k={k}": partial(_measure, bench, measure, k)
        for k, measure in product(_MEASURE_SECONDS, _MEASURES)
    }


def table(bench: Bench) -> Cases:
    assert bench.table
    path, target = bench.table
    return {f"k={k}, {target} in {path}": partial(_table, bench, k) for k in _LIMIT_SECONDS}


def check_table(bench: Bench) -> None:
    if bench.table is None:
        raise ValueError("the part 'table' needs --table FILE TARGET")
    if not read_own(*bench.table).target.is_binary:
        raise ValueError("--table needs a target with two labels, for its precision and recall")


def _measure(bench: Bench, measure: str, k: int) -> list[Row]:
    names, limit = bench.datasets or bench.catalogue(), bench.scale * _MEASURE_SECONDS[k]
    options: dict[str, Any] = {"k": k, "measure": measure, "timeout": limit}
    if measure == "lift":
        options["constraints"] = {"min_size": _LIFT_SIZE}
    workloads = [Workload("Exact", bench.prepared(name), options) for name in names]
    answers = bench.ask(workloads, repeats=False)
    work, rows = f"Exact, {measure}, k={k}", []
    for name, workload, answer in zip(names, workloads, answers, strict=True):
        ours = judged(answer, by_measure(measure), str(workload.table))
        known = replace(_NOBODY, quality=_known_optima().get((name, k, measure)))
        check_optimum(f"{work} on {name}", ours, known.quality)
        rows.append(
            Row(work, name, "the known optimum", ours, known, "upper bound", ours.upper_bound)
        )
    n_open = sum(not answer.finished for answer in answers)
    most = (_MOST_OPEN_FOR_LIFT if measure == "lift" else _MOST_OPEN)[k]
    sides = work, f"{len(names)} data sets", f"a limit of {limit:g} s", _NOBODY, _NOBODY
    return [*rows, Row(*sides, "data sets left open", n_open, ("at most", most))]


def check_optimum(case: str, ours: Measurement, optimum: float | None) -> None:
    """A known optimum lies between our quality and our upper bound, which a proof makes equal."""
    if optimum is None:
        return
    assert ours.quality is not None and ours.upper_bound is not None
    most = ours.quality if ours.finished else ours.upper_bound
    if not ours.quality * (1 - _TOLERANCE) <= optimum <= most * (1 + _TOLERANCE):
        raise RuntimeError(f"{case} gave {ours.quality} to {most}, but the optimum is {optimum}")


@cache
def _known_optima() -> dict[tuple[str, int, str], float]:
    with (ROOT / "tests" / "reference" / "measures.csv").open() as file:
        return {
            (row["dataset"], int(row["k"]), row["measure"]): float(row["optimum"])
            for row in csv.DictReader(file)
        }


def _table(bench: Bench, k: int) -> list[Row]:
    """All rows of the user's table. The overlap's time includes the search for the first rule."""
    assert bench.table
    options = {"k": k, "timeout": bench.scale * max(_LIMIT_SECONDS.values())}
    plain = Workload("Exact", bench.table, options)
    workloads = {
        f"{name}={value}": plain._replace(options={**options, "constraints": {name: value}})
        for name, value in _LIMITS.items()
    }
    workloads["max_overlap=0.5"] = plain._replace(call="top")
    workloads["frontier"] = plain._replace(call="frontier")
    rows, name = [], Path(bench.table[0]).name
    for what, ours in zip(workloads, bench.ask(list(workloads.values())), strict=True):
        most = _FRONTIER_SECONDS if what == "frontier" else _LIMIT_SECONDS[k]
        sides = f"Exact, {what}, k={k}", name, "the clock", ours, _NOBODY
        seconds = ours.seconds if ours.finished else None
        rows.append(Row(*sides, "seconds to a proof", seconds, ("at most", most)))
    return rows

"""One data set's task files as rows of the results."""

import hashlib
import json
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np

from csd._utils.files import write_text
from csd.description.rounding import with_short_bounds
from csd.description.subgroup import Subgroup
from csd.metrics import jaccard
from csd.study.planning.plan import Plan
from csd.study.planning.planted import RECOVERY_KEY, Planted
from csd.study.planning.questions import asks_more, measure_name
from csd.study.running.details import add_details
from csd.study.running.known import known_of
from csd.study.running.task import scores
from csd.study.storage.formats import DETAIL_COLUMNS, RESULT_COLUMNS, Row
from csd.study.storage.prepared import Prepared, load
from csd.study.storage.tasks import is_whole, read_task


def merge(plan: Plan, dataset: str, output: Path) -> None:
    write_text(output, json.dumps(merged_dataset(plan, dataset)))
    # Killed tasks leave temporary files. Every task of this data set has ended by now.
    for leftover in (plan.folder / "tasks" / dataset).glob("*/.partial-*"):
        leftover.unlink(missing_ok=True)


def result_columns(plan: Plan) -> dict[str, str]:
    return RESULT_COLUMNS | DETAIL_COLUMNS if asks_more(plan.config) else RESULT_COLUMNS


def merged_dataset(plan: Plan, dataset: str, is_partial: bool = False) -> Row:
    """Its size, the rows and number of its tasks, and what is known of its best rules."""
    prepared = load(plan.prepared(dataset))
    rows, recovered, missing, n_tasks = [], [], [], 0
    planted = plan.datasets[dataset].planted
    names, has_details = result_columns(plan), asks_more(plan.config)
    split = lru_cache(1)(prepared.split)
    for path, task in plan.tasks(dataset).items():
        is_single = not task.tau and not task.list_name
        if is_partial and not is_whole(path):
            missing += [[dataset, task.fold, task.name, task.k]] * is_single
            continue
        n_tasks += 1
        found = read_task(path)
        timeouts = plan.shorter_timeouts(task.name)
        if timeouts and is_single and not plan.config["timeouts"]["separate_jobs"]:
            is_constrained = "constraints" in task.asked
            found = [*rows_at(timeouts, found[0], *split(task.fold), is_constrained), *found]
        if has_details:
            add_details(found, task, measure_name(plan.config), *split(task.fold))
        if planted and is_single:
            recovered += [recovery(row, Planted(**planted), split(task.fold)[1]) for row in found]
        rows += found
    columns = prepared.table.columns
    return {
        "size": {
            "dataset": dataset,
            "rows": prepared.table.n_rows,
            "features": len(columns),
            "unique_values": sum(len(np.unique(c.values[~c.missing()])) for c in columns),
        },
        "results": [[row.get(column) for column in names] for row in rows],
        "tasks": n_tasks,
        "missing": missing,
        "content": _content(prepared),
        "known": known_of(plan, dataset, prepared),
        "recovery": recovered,
    }


def recovery(row: Row, planted: Planted, test: Prepared) -> Row:
    """How well a row's rule recovers the planted one. Without an answer, it recovers nothing."""
    found = Subgroup.from_json(row["subgroup"]) if row["subgroup"] else Subgroup(empty=True)
    rule, taken = planted.rule, set(found.features)
    hits = len(taken.intersection(rule.features))
    return {key: row[key] for key in RECOVERY_KEY} | {
        "jaccard": jaccard(found.contains(test.table), rule.contains(test.table)),
        "precision": hits / len(taken) if taken else 0.0,
        "recall": hits / planted.k,
        "decoys": len(taken.intersection(planted.decoy_names)),
    }


def _content(prepared: Prepared) -> str:
    """A hash that two copies of a table share, whatever their column names and order of rows."""
    target = prepared.target
    columns = [np.unique(c.values, return_inverse=True)[1] for c in prepared.table.columns]
    columns += [x for x in (target.values, target.sample_weight) if x is not None]
    columns += target.stored()[1].values()
    return hashlib.sha256(b"".join(sorted(map(bytes, np.column_stack(columns))))).hexdigest()


def rows_at(
    timeouts: list[float], row: Row, train: Prepared, test: Prepared, is_constrained: bool = False
) -> Iterator[Row]:
    """What the run behind `row` would have returned at each shorter timeout."""
    incumbents = json.loads(row["incumbents"] or "[]")
    search_time, wall_time = float(row["search_time"]), float(row["wall_time"])
    for timeout in timeouts:
        if search_time <= timeout:
            yield {**row, "timeout": timeout}
            continue
        reached = [stored for seconds, stored in incumbents if seconds <= timeout]
        subgroup = Subgroup.from_dict(reached[-1]) if reached else Subgroup()
        scored = scores(with_short_bounds(subgroup, train.table, False), train, test)
        if is_constrained and not reached:  # "All rows" may break the constraints.
            scored = dict.fromkeys(scored)
        shortened = wall_time - (search_time - timeout)
        yield {
            **row,
            **scored,
            "timeout": timeout,
            "status": "timeout",
            "upper_bound": None,
            "runtime": round(float(row["runtime"]) * shortened / wall_time, 6),
            "wall_time": round(shortened, 6),
            "search_time": timeout,
            "peak_memory_mb": None,
        }

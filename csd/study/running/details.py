"""The further columns of a study that asks more than the paper's.

They are computed from the stored subgroups while merging. So all task files have one format, and
a finished task serves such a study too.
"""

import math

import numpy as np

from csd.description.subgroup import Subgroup
from csd.discovery.confirmation import Trial, confirm, cover_trials
from csd.discovery.scoring import score
from csd.discovery.search import Search
from csd.model.measures import DEFAULT_MEASURE
from csd.study.planning.plan import Task
from csd.study.storage.formats import Row
from csd.study.storage.prepared import Prepared


def add_details(
    rows: list[Row], task: Task, measure: str | float, train: Prepared, test: Prepared
) -> None:
    """Complete the rows of one task. `measure` is the study's, or "gain"."""
    search = Search(task.method, measure=DEFAULT_MEASURE if measure == "gain" else measure)
    question, labels = task.asked.get("question"), [None] * len(rows)
    if question == "each_class":
        assert train.target.classes is not None
        labels = train.target.classes.tolist()
    found, trials = [], []
    for place, (row, label) in enumerate(zip(rows, labels, strict=True), 1):
        row |= {"measure": measure, "list": task.list_name, "label": label}
        row["place"] = place if question else None
        if row["subgroup"]:
            parts = ((part.table, part.target.for_label(label)) for part in (train, test))
            trial = Trial(Subgroup.from_json(row["subgroup"]), *parts)
            row |= _figures(search, trial)
            found.append(row)
            trials.append(trial)
    if question == "cover" and trials:
        _add_new_rows(found, trials)
        subgroups, first = [trial.subgroup for trial in trials], trials[0]
        trials, _ = cover_trials(subgroups, first.training, first.unseen, task.asked["decay"])
    # A frontier's corners are many looks at one pattern, so they are not tested.
    if task.list_name not in (None, "frontier"):
        for row, estimate in zip(found, confirm(search, trials), strict=True):
            row["p_value"] = estimate and estimate.p_value


def _figures(search: Search, trial: Trial) -> Row:
    figures: Row = {}
    for split, (table, target) in (("train", trial.training), ("test", trial.unseen)):
        members = trial.subgroup.contains(table)
        scores = score(members, target)
        figures |= {
            f"{split}_quality": search.objective(target).quality(members),
            f"{split}_size": scores.size,
            f"{split}_share": float(np.average(members, weights=target.sample_weight)),
            f"{split}_rate": _number(scores.rate),
            f"{split}_base_rate": scores.base_rate,
        }
    return figures


def _add_new_rows(rows: list[Row], trials: list[Trial]) -> None:
    table, target = trials[0].unseen
    left = np.ones(table.n_rows, dtype=bool)
    for row, trial in zip(rows, trials, strict=True):
        members = trial.subgroup.contains(table)
        added = score(members & left, target)
        row |= {"test_new_size": added.size, "test_new_rate": _number(added.rate)}
        left &= ~members


def _number(rate: float) -> float | None:
    return None if math.isnan(rate) else rate

"""The further columns of a study that asks more than the paper's.

They are computed from the stored subgroups while merging. So all task files have one format, and
a finished task serves such a study too.
"""

import math
from itertools import cycle

from csd.description.subgroup import Subgroup
from csd.discovery.confirmation import confirm
from csd.discovery.scoring import score
from csd.discovery.search import Finding, Search
from csd.model.measures import DEFAULT_MEASURE
from csd.questions import Discovery, question_of
from csd.questions.discovery import NO_CHECKS
from csd.study.planning.plan import Task
from csd.study.storage.formats import Row
from csd.study.storage.prepared import Prepared


def add_details(
    rows: list[Row], task: Task, measure: str | float, train: Prepared, test: Prepared
) -> None:
    """Complete the rows of one task. `measure` is the study's, which may be its targets' own."""
    search = Search(task.method, measure=DEFAULT_MEASURE if train.target.own_measure else measure)
    found, findings = [], []
    for place, (row, label) in enumerate(zip(rows, cycle(train.target.parts())), 1):
        row |= {"measure": measure, "list": task.list_name, "label": label}
        row["place"] = place if task.list_name else None
        if row["subgroup"]:
            rule = Subgroup.from_json(row["subgroup"])
            row |= _figures(search, rule, train.for_label(label), test.for_label(label))
            found.append(row)
            findings.append(Finding(rule, row["status"], label=label))
    if not (task.list_name and found):
        return
    question, unseen = question_of(task.asked), (test.table, test.target)
    members = [finding.subgroup.contains(test.table) for finding in findings]
    state = Discovery(search, *unseen, NO_CHECKS, findings)
    for row, own in zip(found, question.columns(state, members), strict=True):
        if "new_rows" in own:
            row |= {"test_new_size": own["new_rows"], "test_new_rate": _number(own["new_rate"])}
    trials = question.trials(findings, (train.table, train.target), unseen)
    for row, estimate in zip(found, confirm(search, trials), strict=False):
        row["p_value"] = estimate and estimate.p_value


def _figures(search: Search, rule: Subgroup, train: Prepared, test: Prepared) -> Row:
    figures: Row = {}
    for split, (table, target, _) in (("train", train), ("test", test)):
        members = rule.contains(table)
        scores = score(members, target)
        figures |= {
            f"{split}_quality": search.objective(target).quality(members),
            f"{split}_size": scores.size,
            f"{split}_share": target.average(members),
            f"{split}_rate": _number(scores.rate),
            f"{split}_base_rate": scores.base_rate,
        }
    return figures


def _number(rate: float) -> float | None:
    return None if math.isnan(rate) else rate

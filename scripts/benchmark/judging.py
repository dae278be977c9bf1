"""Objectives that judge rules, ours and the peers' alike, from the rows that they select."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import ConvexHull

from csd.description.subgroup import Subgroup
from csd.study.storage.prepared import Prepared, load
from scripts.benchmark.measuring import Measurement
from scripts.benchmark.ours import FOLD

# From the rules, the rows that they were found on, and the rows to score them on.
Judge = Callable[[Sequence[Subgroup], Prepared, Prepared], float]


def judged(measured: Measurement, judge: Judge, prepared: str) -> Measurement:
    """With its quality on the training rows and on the rest. A stopped peer has no rule."""
    if not measured.rules:
        return measured
    train, test = load(prepared).split(FOLD)
    quality, held_out = (judge(measured.rules, train, rows) for rows in (train, test))
    return replace(measured, quality=quality, held_out=held_out, nwracc=None)


def by_measure(measure: str) -> Judge:
    def judge(rules: Sequence[Subgroup], train: Prepared, rows: Prepared) -> float:
        return rows.target.objective(measure).quality(rules[0].contains(rows.table))

    return judge


def roc_area(rules: Sequence[Subgroup], train: Prepared, rows: Prepared) -> float:
    """The area under the rules that are corners of their ROC convex hull on the training rows."""
    rules = [Subgroup(empty=True), Subgroup(), *rules]
    # With the worst point added, all other corners belong to the hull's upper side.
    corners = ConvexHull([*_roc_points(rules, train), (1, 0)]).vertices
    points = _roc_points([rules[corner] for corner in corners if corner < len(rules)], rows)
    false_rates, true_rates = np.transpose(sorted(points))
    return float(np.diff(false_rates) @ (true_rates[1:] + true_rates[:-1]) / 2)


def _roc_points(rules: Sequence[Subgroup], rows: Prepared) -> list[tuple[float, float]]:
    is_positive = rows.target.values.astype(bool)
    selections = (rule.contains(rows.table) for rule in rules)
    return [(inside[~is_positive].mean(), inside[is_positive].mean()) for inside in selections]

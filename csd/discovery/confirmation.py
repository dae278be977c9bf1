"""Testing a list of rules on rows that their search never saw.

Among several rules, some pass a test by chance. Holm's correction keeps the chance that any does
below the level of one test.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from csd.data.table import Table
from csd.description.subgroup import Subgroup
from csd.discovery.results import Results, result_of
from csd.discovery.search import Finding, Search, check_lengths
from csd.discovery.significance import HeldOut, Rows, estimate
from csd.targets import Target


class Trial(NamedTuple):
    """A rule, and the two parts of the table as its search and its test see them."""

    subgroup: Subgroup
    training: Rows
    unseen: Rows


def confirm(search: Search, trials: Sequence[Trial]) -> list[HeldOut | None]:
    """None stands for a rule whose unseen rows all have the same target."""
    testable = [i for i, trial in enumerate(trials) if not trial.unseen[1].is_constant()]
    estimates, p_values = [], []
    for subgroup, training, unseen in (trials[i] for i in testable):
        estimates.append(estimate(search, subgroup, training, unseen))
        table, target = unseen
        p_values.append(target.sampling.p_value(target, subgroup.contains(table), len(testable)))
    corrected = (replace(e, p_value=p) for e, p in zip(estimates, holm(p_values), strict=True))
    by_position = dict(zip(testable, corrected, strict=True))
    return [by_position.get(position) for position in range(len(trials))]


def tested(
    search: Search, rules: Iterable[tuple[Any, Subgroup]], table: Table, target: Target
) -> Results:
    """The figures and p-values of rules from elsewhere. Each comes with its class, or None."""
    check_lengths(table, target)
    results, p_values, measure = [], [], Results.measure
    rules = list(rules)
    for label, subgroup in rules:
        if not isinstance(subgroup, Subgroup):
            raise TypeError(f"a rule must be a Subgroup, not {type(subgroup).__name__}")
        members, own = subgroup.contains(table), target.for_label(label)
        objective = search.objective(own)
        finding, measure = Finding(subgroup, "heuristic", label=label), objective.label
        results.append(result_of(finding, table, members, objective))
        p_values.append(own.sampling.p_value(own, members, len(rules)))
    corrected = (replace(r, p_value=p) for r, p in zip(results, holm(p_values), strict=True))
    return Results(corrected, measure)


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted.tolist()

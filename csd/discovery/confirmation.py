"""Testing a list of rules on rows that their search never saw.

Among several rules, some pass a test by chance. Holm's correction keeps the chance that any does
below the level of one test.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from csd.data.table import Table
from csd.data.target import Target
from csd.description.subgroup import Subgroup
from csd.discovery.resampling import Rows
from csd.discovery.results import Results, result_of
from csd.discovery.search import Finding, Search, check_lengths
from csd.discovery.significance import HeldOut, estimate, nwracc_interval

_DRAWS = 9_999
_MOST_VALUES = 200
_ONE_SIGMA = 0.6827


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
        p_values.append(p_value(subgroup.contains(unseen[0]), unseen[1], len(testable)))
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
        if label is not None and target.classes is not None and label not in list(target.classes):
            raise ValueError(f"no row has the label {label!r}, so its rule cannot be tested")
        members, own = subgroup.contains(table), target.for_label(label)
        objective = search.objective(own)
        finding, measure = Finding(subgroup, "heuristic", label=label), objective.label
        results.append(result_of(finding, table, members, objective))
        p_values.append(p_value(members, own, len(rules)))
    corrected = (replace(r, p_value=p) for r, p in zip(results, holm(p_values), strict=True))
    return Results(corrected, measure)


def cover_trials(
    subgroups: Sequence[Subgroup], training: Rows, unseen: Rows, decay: float
) -> tuple[list[Trial], Rows]:
    """Without a decay, each rule faces the rows that its forerunners leave.

    Also gives the unseen rows that a further rule would face.
    """
    trials = []
    for subgroup in subgroups:
        trials.append(Trial(subgroup, training, unseen))
        if not decay:
            training, unseen = _without(subgroup, training), _without(subgroup, unseen)
    return trials, unseen


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted.tolist()


def p_value(members: np.ndarray, target: Target, n_rules: int) -> float:
    """How often as many rows, drawn at random, are as far above the mean as the members.

    For a binary target without weights this is Fisher's exact test, one-sided and simulated.
    There are enough draws for a rule to pass the correction for `n_rules`.
    """
    if target.sample_weight is not None:
        members, target = members[target.sample_weight > 0], target.take(target.sample_weight > 0)
    counts = target.counts()
    weights = 1 if target.sample_weight is None else target.sample_weight
    values, codes = _few_values((target.values - target.mean()) * weights / counts, counts)
    population, inside = (np.bincount(codes, c, len(values)) for c in (counts, counts * members))
    n_draws = max(_DRAWS, 100 * n_rules)
    drawn = np.random.default_rng(0).multivariate_hypergeometric(
        population.astype(np.int64), int(inside.sum()), n_draws
    )
    slack = 1e-9 * np.abs(values).max()
    simulated = (1 + int(np.count_nonzero((drawn - inside) @ values >= -slack))) / (1 + n_draws)
    if target.sample_weight is None or target.weights_are_counts or target.is_constant():
        return simulated
    # Random draws understate chance where heavy rows gather in the rule. The interval does not.
    quality, (low, _) = target.nwracc(members), nwracc_interval(target, members, _ONE_SIGMA)
    return max(simulated, NormalDist().cdf(-quality / max(quality - low, 1e-12)))


def _without(subgroup: Subgroup, rows: Rows) -> Rows:
    outside = ~subgroup.contains(rows[0])
    return rows[0].take(outside), rows[1].take(outside)


def _few_values(values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace neighbouring values by their mean. The test stays exact, and gets quick."""
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) <= _MOST_VALUES:
        return distinct, codes
    codes = codes * _MOST_VALUES // len(distinct)
    return np.bincount(codes, values * counts) / np.bincount(codes, counts), codes

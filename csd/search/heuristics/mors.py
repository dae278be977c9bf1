"""The Minimal Optimal-Recall Subgroup: the smallest box around all rows of positive weight."""

import numpy as np

from csd.model.box import EMPTY, Box, Cut, Span, Subset
from csd.model.problem import Outcome, Problem


def search(problem: Problem, *, greedy: bool = False) -> Outcome:
    """If not all features may be selected, take those that exclude the most negative weight.

    Each is judged alone, or if `greedy` on the rows that the features taken so far leave.
    """
    constraints = problem.constraints
    positives = np.flatnonzero(problem.weights > 0)
    if len(positives) == 0:
        return Outcome(EMPTY if problem.admits(EMPTY) else Box())
    enclosing = [
        _enclosing_cut(problem, feature, positives) for feature in range(problem.n_features)
    ]
    outside = [~problem.inside(feature, cut) for feature, cut in enumerate(enclosing)]
    excluded_weights = [problem.weights @ rows for rows in outside]
    waiting = [feature for feature, rows in enumerate(outside) if rows.any()]
    members = np.ones(problem.n_rows, dtype=bool)
    cuts: dict[int, Cut] = {}
    while waiting:
        feature = min(waiting, key=excluded_weights.__getitem__)
        waiting.remove(feature)
        narrower = members & ~outside[feature]
        if (
            not constraints.permit({*cuts, feature})
            or np.count_nonzero(narrower) < constraints.min_size
        ):
            continue
        if greedy and excluded_weights[feature] == 0:
            break
        cuts[feature], members = enclosing[feature], narrower
        if greedy:
            excluded_weights = [problem.weights @ (rows & members) for rows in outside]
    return Outcome(Box(cuts))


def _enclosing_cut(problem: Problem, feature: int, rows: np.ndarray) -> Cut:
    cut = problem.cut_around(feature, problem.codes[feature, rows])
    if isinstance(cut, Subset):
        return _shortened(problem, feature, cut)
    if cut.low > cut.high:
        return cut
    limits, last = problem.constraints, problem.n_levels.item(feature) - 1
    low = 0 if feature in limits.no_lower else cut.low
    high = last if feature in limits.no_upper else cut.high
    return Span(low, high, cut.missing)


def _shortened(problem: Problem, feature: int, cut: Subset) -> Subset:
    """Where too many categories have a positive row, drop only the lightest of the others."""
    if problem.is_short(feature, cut):
        return cut
    categories = frozenset(range(problem.n_levels[feature]))
    weights = np.bincount(problem.codes[feature], problem.weights)
    others = sorted(categories - cut.codes, key=lambda code: (weights[code], code))
    return cut._replace(codes=categories - set(others[: problem.constraints.max_categories]))

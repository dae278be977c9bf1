"""The constraints on selection and on membership, as linear inequalities that any solver can take.

The constraints treat a box without members as the empty box, which selects no feature, but a solver
would still count its features. So the solver must find a member, unless the empty box is
admissible.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from csd.model.box import EMPTY
from csd.model.problem import Problem


class Limit(NamedTuple):
    """The coefficients of the true variables sum to at least `least`."""

    coefficients: np.ndarray
    least: int


def selection_limits(problem: Problem) -> list[Limit]:
    """Limits with one coefficient per feature."""
    constraints = problem.constraints

    def marks(features: Iterable[int]) -> np.ndarray:
        return np.isin(np.arange(problem.n_features), list(features)).astype(np.int64)

    limits = [
        Limit(-marks(q.features), -q.most) for q in constraints.all_quotas(problem.n_features)
    ]
    limits += [Limit(marks([feature]), 1) for feature in sorted(constraints.required)]
    # A feature of the earlier subgroup adds to the distance if it is left out, and any other
    # feature if it is selected.
    limits += [
        Limit(1 - 2 * marks(d.features), d.least - len(d.features)) for d in constraints.distances
    ]
    return limits


def membership_limits(problem: Problem) -> list[Limit]:
    """Limits with one coefficient per row."""
    limits = [
        Limit(limit.coefficients, int(limit.least)) for limit in problem.constraints.row_limits
    ]
    min_size = problem.constraints.min_size
    if not min_size and not problem.admits(EMPTY) and all(limit.least <= 0 for limit in limits):
        min_size = 1
    if min_size:
        limits.append(Limit(np.ones(problem.n_rows, dtype=np.int64), min_size))
    return limits


def category_limit(problem: Problem, feature: int) -> int | None:
    """`max_categories`, if the feature has enough categories for a set of them to break it."""
    most = problem.constraints.max_categories
    binds = most and problem.nominal[feature] and problem.n_levels[feature] > 2 * most + 1
    return most if binds else None


def rows_per_code(problem: Problem, feature: int) -> np.ndarray:
    """How many rows have each code, "missing" included if it occurs."""
    return np.bincount(problem.codes[feature], minlength=n_codes(problem, feature))


def n_codes(problem: Problem, feature: int) -> int:
    return int(problem.n_levels[feature]) + int(problem.has_missing[feature])

"""The constraints on selection and on membership, as linear inequalities that any solver can take.

The constraints treat a box without members as the empty box, which selects no feature, but a solver
would still count its features. So the solver must find a member, unless the empty box is
admissible.
"""

from collections.abc import Iterable

import numpy as np

from csd.model.box import EMPTY
from csd.model.problem import Problem

# The coefficients of the true variables sum to at least this number.
Limit = tuple[np.ndarray, int]


def selection_limits(problem: Problem) -> list[Limit]:
    """Limits with one coefficient per feature."""
    constraints = problem.constraints

    def marks(features: Iterable[int]) -> np.ndarray:
        return np.isin(np.arange(problem.n_features), list(features)).astype(np.int64)

    limits = [(-marks(q.features), -q.most) for q in constraints.all_quotas(problem.n_features)]
    limits += [(marks([feature]), 1) for feature in sorted(constraints.required)]
    # A feature of the earlier subgroup adds to the distance if it is left out, and any other
    # feature if it is selected.
    return limits + [(1 - 2 * marks(old), least - len(old)) for old, least in constraints.distances]


def membership_limits(problem: Problem) -> list[Limit]:
    """Limits with one coefficient per row."""
    limits = [(limit.coefficients, int(limit.least)) for limit in problem.row_limits()]
    if all(least <= 0 for _, least in limits) and not problem.admits(EMPTY):
        limits.append((np.ones(problem.n_rows, dtype=np.int64), 1))
    return limits


def category_limit(problem: Problem, feature: int) -> int | None:
    """`max_categories`, if the feature has enough categories for a set of them to break it."""
    most = problem.constraints.max_categories
    binds = most and problem.nominal[feature] and problem.n_levels[feature] > 2 * most + 1
    return most if binds else None

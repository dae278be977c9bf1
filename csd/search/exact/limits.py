"""The limits on rows and on categories, as the reduction and the limited tree see them."""

import numpy as np

from csd.model.problem import Problem

# A row helps if it adds to the weight or to a limit's sum, and harms if it takes from one.
HELPS, HARMS = 1, 2


def is_limited(problem: Problem) -> bool:
    """Can a limit on rows or on categories rule out a box?"""
    constraints = problem.constraints
    if constraints.min_size or constraints.row_limits:
        return True
    return constraints.max_categories is not None and bool(long_features(problem).any())


def row_signs(problem: Problem) -> np.ndarray:
    """For each row HELPS, HARMS, their sum, or 0."""
    helps, harms = problem.weights > 0, problem.weights < 0
    for limit in problem.row_limits():
        helps |= limit.coefficients > 0
        harms |= limit.coefficients < 0
    return HELPS * helps.view(np.uint8) | HARMS * harms.view(np.uint8)


def long_features(problem: Problem) -> np.ndarray:
    """Which features have a cut that both keeps and drops more than `max_categories`."""
    if (most := problem.constraints.max_categories) is None:
        return np.zeros(problem.n_features, dtype=bool)
    return problem.nominal & (problem.n_levels // 2 > min(most, problem.n_rows))

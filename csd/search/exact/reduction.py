"""A smaller problem with the same optimum."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from csd.model.box import Box, Cut, Span, Subset
from csd.model.encoded_constraints import Quota
from csd.model.problem import Problem
from csd.search.exact._merging import equal_rows, merge_values
from csd.search.exact.limits import is_limited, long_features

_MOST_ROUNDS = 3
# A larger table is copied only if that halves its rows, as the copy would be most of the memory.
MOST_COPIED_CELLS = 2**23


@dataclass(frozen=True)
class Reduction:
    problem: Problem
    merges: list[list[np.ndarray]]  # Per round and feature, the new code of each old level.

    def expand(self, box: Box) -> Box:
        """The box of the original problem with the same weight."""
        box = self.problem.normalised(box)
        if not self.merges:
            return box
        cuts: dict[int, Cut] = {}
        for feature, cut in box.cuts.items():
            new_codes = self.merges[0][feature]
            for merged in self.merges[1:]:
                new_codes = merged[feature][new_codes]
            if isinstance(cut, Subset):
                kept = np.flatnonzero(np.isin(new_codes, list(cut.codes)))
                cuts[feature] = Subset(frozenset(kept.tolist()), cut.missing)
            else:
                low, end = np.searchsorted(new_codes, [cut.low, cut.high + 1]).tolist()
                cuts[feature] = Span(low, end - 1, cut.missing)
        return Box(cuts, box.empty)


def reduce(problem: Problem, checkpoint: Callable[[], None]) -> Reduction:
    """Merge equal rows, and values that some optimum does not separate.

    Two neighbouring values without a row that harms may as well both be inside if one is, and two
    without a row that helps both outside; of a nominal feature, all values are neighbours. Of
    features that have become equal and are under the same constraints, all but the first are
    forbidden. Neither holds where `max_categories` counts the categories: merged ones would count
    as one, and two short lists on equal features can make a long one.
    """
    merges = []
    if problem.constraints.min_size:  # Merged rows must carry their number along.
        limits = problem.row_limits()
        problem = problem.under(replace(problem.constraints, min_size=0, row_limits=limits))
    is_permitted = np.ones(problem.n_features, dtype=np.uint8)
    for quota in problem.constraints.quotas:
        is_permitted[list(quota.features)] &= quota.most > 0
    if problem.codes.size > MOST_COPIED_CELLS and not is_limited(problem):
        order, starts = equal_rows(problem.codes)
        if 2 * len(starts) > problem.n_rows:
            return Reduction(_forbid_twins(problem), [])
        problem = _merge_rows(problem, order, starts)
    for _ in range(_MOST_ROUNDS):
        codes, n_levels, merged = merge_values(problem, is_permitted, checkpoint)
        merges.append(merged)
        problem = replace(problem, codes=codes, n_levels=n_levels)
        order, starts = equal_rows(codes)
        # The tree sums rows of equal weight faster, so merging a few would slow it down.
        if 5 * len(starts) > 4 * problem.n_rows:
            break
        checkpoint()
        problem = _merge_rows(problem, order, starts)
    return Reduction(_forbid_twins(problem), merges)


def _merge_rows(problem: Problem, order: np.ndarray, starts: np.ndarray) -> Problem:
    def added_up(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[order], starts)

    limits = tuple(
        limit._replace(coefficients=added_up(limit.coefficients))
        for limit in problem.constraints.row_limits
    )
    return replace(
        problem,
        codes=problem.codes.take(order[starts], axis=1),
        weights=added_up(problem.weights),
        rules=replace(problem.constraints, row_limits=limits),
    )


def _forbid_twins(problem: Problem) -> Problem:
    constraints, first_seen, twins = problem.constraints, dict[object, int](), set()
    groups = (
        constraints.no_lower,
        constraints.no_upper,
        *(quota.features for quota in constraints.quotas),
    )
    keys = zip(
        map(np.ndarray.tobytes, problem.codes[:, :: 1 + problem.n_rows // 1000]),
        problem.nominal.tolist(),
        problem.n_levels.tolist(),
        *(map(group.__contains__, range(problem.n_features)) for group in groups),
        strict=True,
    )
    is_long = long_features(problem)
    for feature, key in enumerate(keys):
        first = first_seen.setdefault(key, feature)
        if first == feature or is_long[feature]:
            continue
        if np.array_equal(problem.codes[feature], problem.codes[first]):
            twins.add(feature)
    if not twins:
        return problem
    quotas = (*constraints.quotas, Quota("twins", frozenset(twins), 0))
    return problem.under(replace(constraints, quotas=quotas))

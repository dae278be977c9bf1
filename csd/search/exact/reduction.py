"""A smaller problem with the same optimum."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from csd.model.box import Box, Cut, Span, Subset
from csd.model.encoded_constraints import Quota
from csd.model.problem import Problem
from csd.search.exact._merging import equal_rows, merge_values

_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Reduction:
    problem: Problem
    sizes: np.ndarray  # Rows of the original problem behind each row.
    merges: list[list[np.ndarray]]  # Per round and feature, the new code of each old level.

    def expand(self, box: Box) -> Box:
        """The box of the original problem with the same weight."""
        cuts: dict[int, Cut] = {}
        for feature, cut in self.problem.normalised(box).cuts.items():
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

    Two neighbouring values without a negative row may as well both be inside if one is, and two
    without a positive row both outside; of a nominal feature, all values are neighbours. With a
    minimum size, negative rows may be needed, so only the first kind merges. Of features that
    have become equal and are under the same constraints, all but the first are forbidden.
    """
    sizes, merges = np.ones(problem.n_rows, dtype=np.int64), []
    is_permitted = np.ones(problem.n_features, dtype=np.uint8)
    for quota in problem.constraints.quotas:
        is_permitted[list(quota.features)] &= quota.most > 0
    for _ in range(_MOST_ROUNDS):
        codes, n_levels, merged = merge_values(problem, is_permitted, checkpoint)
        merges.append(merged)
        problem = replace(problem, codes=codes, n_levels=n_levels)
        order, starts = equal_rows(codes)
        if len(starts) == problem.n_rows:
            break
        checkpoint()
        weights, sizes = (np.add.reduceat(each[order], starts) for each in (problem.weights, sizes))
        problem = replace(problem, codes=codes.take(order[starts], axis=1), weights=weights)
    return Reduction(_forbid_twins(problem), sizes, merges)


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
    for feature, key in enumerate(keys):
        first = first_seen.setdefault(key, feature)
        if first != feature and np.array_equal(problem.codes[feature], problem.codes[first]):
            twins.add(feature)
    if not twins:
        return problem
    quotas = (*constraints.quotas, Quota("twins", frozenset(twins), 0))
    return problem.under(replace(constraints, quotas=quotas))

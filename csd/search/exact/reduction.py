"""A smaller problem with the same optimum."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from csd.box import Box, Cut, Span, Subset
from csd.problem import Problem
from csd.rules import Quota

_MOST_ROUNDS = 3


@dataclass(frozen=True)
class Reduction:
    problem: Problem
    sizes: np.ndarray  # Rows of the original problem behind each row.
    new_codes: list[np.ndarray]  # Per feature, the reduced code of each original level.

    def expand(self, box: Box) -> Box:
        """The box of the original problem with the same weight."""
        cuts: dict[int, Cut] = {}
        for feature, cut in self.problem.normalised(box).cuts.items():
            new_codes = self.new_codes[feature]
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
    have become equal and are under the same rules, all but the first are forbidden.
    """
    reduction = Reduction(
        problem, np.ones(problem.n_rows, dtype=np.int64), [np.arange(n) for n in problem.n_levels]
    )
    for _ in range(_MOST_ROUNDS):
        n_rows = reduction.problem.n_rows
        reduction = _merge_rows(_merge_values(reduction, checkpoint), checkpoint)
        if reduction.problem.n_rows == n_rows:
            break
    return replace(reduction, problem=_forbid_twins(reduction.problem))


def _merge_values(reduction: Reduction, checkpoint: Callable[[], None]) -> Reduction:
    problem = reduction.problem
    codes, n_levels, new_codes = np.empty_like(problem.codes), problem.n_levels.copy(), []
    positives, negatives = np.flatnonzero(problem.weights > 0), np.flatnonzero(problem.weights < 0)
    for feature, column in enumerate(problem.codes):
        checkpoint()
        signs = np.zeros(problem.n_levels[feature] + 1, dtype=np.int8)
        signs[column[positives]] = 1
        signs[column[negatives]] |= 2
        signs = signs[:-1]
        is_distinct = signs >= (2 if problem.rules.min_size else 3)
        if not problem.rules.permit({feature}):
            merged = np.zeros(len(signs), dtype=np.int64)
        elif problem.nominal[feature]:
            groups = np.where(is_distinct, np.arange(len(signs)) + 3, signs)
            merged = np.unique(groups, return_inverse=True)[1]
        else:
            merged = np.cumsum(is_distinct | (signs != np.append(-1, signs[:-1]))) - 1
        n_levels[feature] = merged.max(initial=-1) + 1
        codes[feature] = np.append(merged, n_levels[feature])[column]
        new_codes.append(merged[reduction.new_codes[feature]])
    return Reduction(replace(problem, codes=codes, n_levels=n_levels), reduction.sizes, new_codes)


def _merge_rows(reduction: Reduction, checkpoint: Callable[[], None]) -> Reduction:
    problem = reduction.problem
    hashes = np.zeros(problem.n_rows, dtype=np.int64)
    for column in problem.codes:
        checkpoint()
        hashes = hashes * 0x5851F42D4C957F2D + column
    order = np.argsort(hashes, kind="stable")
    repeats = np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]]) + 1
    for column in problem.codes:  # The hash only proposes; the codes decide.
        repeats = repeats[column[order[repeats]] == column[order[repeats - 1]]]
    if len(repeats) == 0:
        return reduction
    starts = np.delete(np.arange(problem.n_rows), repeats)
    merged = replace(
        problem,
        codes=problem.codes.take(order[starts], axis=1),
        weights=np.add.reduceat(problem.weights[order], starts),
    )
    return Reduction(merged, np.add.reduceat(reduction.sizes[order], starts), reduction.new_codes)


def _forbid_twins(problem: Problem) -> Problem:
    rules, first_seen, twins = problem.rules, dict[object, int](), set()
    for feature, column in enumerate(problem.codes):
        groups = (rules.no_lower, rules.no_upper, *(quota.features for quota in rules.quotas))
        key = (
            hash(column.tobytes()),
            problem.nominal[feature],
            problem.n_levels[feature],
            *(feature in group for group in groups),
        )
        first = first_seen.setdefault(key, feature)
        if first != feature and np.array_equal(column, problem.codes[first]):
            twins.add(feature)
    quotas = (*rules.quotas, Quota("twins", frozenset(twins), 0)) if twins else rules.quotas
    return replace(problem, rules=replace(rules, quotas=quotas))

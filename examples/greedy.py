"""A method of your own: add the best one-sided condition until none helps."""

from collections.abc import Iterator

import numpy as np

from csd import Box, Problem, Span


def search(problem: Problem, n_cuts: int = 10) -> Box:
    """`admits` covers k and the alternatives' dissimilarity, so this serves every scenario."""
    best = Box()
    while True:
        admitted = filter(problem.admits, _refinements(problem, best, n_cuts))
        candidate = max(admitted, key=problem.weight, default=best)
        if problem.weight(candidate) <= problem.weight(best):
            return best
        best = candidate


def _refinements(problem: Problem, box: Box, n_cuts: int) -> Iterator[Box]:
    for feature in range(problem.n_features):
        if feature in box.cuts or problem.nominal[feature]:
            continue
        # A search sees each value's rank among the feature's distinct values.
        last = int(problem.n_levels[feature]) - 1
        for rank in np.linspace(0, last, n_cuts + 2, dtype=int)[1:-1].tolist():
            yield Box({**box.cuts, feature: Span(0, rank)})
            yield Box({**box.cuts, feature: Span(rank, last)})

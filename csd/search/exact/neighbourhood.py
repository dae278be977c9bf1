"""Better boxes while the proof is unfinished: keep most cuts, and solve for a few others.

A depth-first search can stay long in one corner, and so improve slowly on a hard problem.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from csd.model.box import Box
from csd.model.encoded_constraints import Quota
from csd.model.problem import Problem
from csd.search.exact.trees import TreePool

_MOST_FREED = 4  # Of the box's features, in one try.
_MOST_NEW = 6  # Of the other features.
_TRIES_IN_VAIN = 50


class Neighbourhood:
    def __init__(self, problem: Problem, work_per_try: int, checkpoint: Callable[[], None]) -> None:
        self.work = self._work_at_success = 0
        self._problem, self._work_per_try, self._checkpoint = problem, work_per_try, checkpoint

    @cached_property
    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(0)

    def deserves_more(self, allowance: int) -> bool:
        """Whether to try again. After many tries in vain, most of the allowed work goes unused."""
        patience = 2 * self._work_at_success + _TRIES_IN_VAIN * self._work_per_try
        return self.work < min(allowance, patience + allowance // 8)

    def improve(self, box: Box) -> Box | None:
        """One random try at a heavier box."""
        problem, rng, weight = self._problem, self._rng, self._problem.weight(box)
        selected = rng.permutation(list(box.cuts)).astype(int).tolist()
        n_freed = int(rng.integers(1, _MOST_FREED + 1))
        kept = {feature: box.cuts[feature] for feature in selected[n_freed:]}
        others = [f for f in rng.permutation(problem.n_features).tolist() if f not in box.cuts]
        features = selected[:n_freed] + others[: rng.integers(_MOST_NEW + 1)]
        rows = np.flatnonzero(problem.members(Box(kept)))
        # Setting up costs about this much.
        self.work += self._work_per_try // 8 + 20 * len(features) * problem.n_rows
        if not features or len(rows) == 0:
            return None
        part = _part(problem, features, rows, set(kept))
        tree, best = TreePool(part, self._checkpoint).take(), None
        tree.start()
        while not tree.is_done and tree.total_work < self._work_per_try:
            if better := tree.run(weight, self._work_per_try - tree.total_work):
                best, weight = better, part.weight(better)
        self.work += tree.total_work
        if best is None:
            return None
        self._work_at_success = self.work
        return problem.normalised(Box(kept | {features[i]: cut for i, cut in best.cuts.items()}))


def _part(problem: Problem, features: list[int], rows: np.ndarray, kept: set[int]) -> Problem:
    """The problem on some features and rows, with what the kept features leave of each quota."""

    def among(group: frozenset[int]) -> frozenset[int]:
        return frozenset(index for index, feature in enumerate(features) if feature in group)

    constraints = problem.constraints
    quotas = [
        Quota(name, among(group), most - len(group & kept))
        for name, group, most in constraints.quotas
    ]
    limits = [r._replace(coefficients=r.coefficients[rows]) for r in constraints.row_limits]
    return replace(
        problem,
        codes=problem.codes[features].take(rows, axis=1),
        n_levels=problem.n_levels[features],
        has_missing=problem.has_missing[features],
        nominal=problem.nominal[features],
        weights=problem.weights[rows],
        rules=replace(
            constraints,
            k=constraints.k and constraints.k - len(kept),
            quotas=tuple(quotas),
            no_lower=among(constraints.no_lower),
            no_upper=among(constraints.no_upper),
            row_limits=tuple(limits),
        ),
    )

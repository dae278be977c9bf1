"""At k = 2 and 3, rule out whole sets of k features; see docs/exact.md.

A node of the tree costs a pass over many rows, or over all candidates. For one set of features,
a special search has nodes that cost next to nothing.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from csd.model.problem import Problem
from csd.search.exact._binning import Binning
from csd.search.exact._grid import may_exceed
from csd.search.exact._pairs import PairSearch
from csd.search.exact.limits import is_limited

CELLS_PER_AXIS = (16, 32, 64)  # A triple that passes one grid is tried on the next.
FEWEST_ROWS = 8000  # For triples. On fewer, the tree's nodes cost no more than the grids.
NODES_PER_CODE = 32  # After so many, a search of pairs passes those that it has not ruled out.
_CELLS_AT_ONCE = 2**17
_WORK_PER_SET = 20_000
_MOST_PASSING = 1 / 8  # Beyond this share of the sets, one tree is quicker than a tree for each.

Features = tuple[int, ...]


def _features(problem: Problem) -> list[int]:
    return [f for f in range(problem.n_features) if problem.constraints.permit({f})]


def _work_per_set(problem: Problem) -> int:
    if problem.constraints.k == 2:
        return _WORK_PER_SET + 16 * problem.n_rows + int(problem.n_levels.mean() ** 2) // 4
    return _WORK_PER_SET + problem.n_rows


def due_after(problem: Problem) -> float:
    """The work of other searches after which the sieve is worth a try. Infinite if it never is."""
    k = problem.constraints.k or 0
    if not (k == 2 or (k == 3 and problem.n_rows >= FEWEST_ROWS)) or is_limited(problem):
        return math.inf
    features = _features(problem)
    n_plain = np.count_nonzero(~(problem.nominal | problem.has_missing)[features])
    n_sets = math.comb(len(features), k)
    if n_sets <= 1 or math.comb(n_plain, k) < (1 - _MOST_PASSING) * n_sets:
        return math.inf
    # On most tables, the tree is far quicker than a search of all pairs.
    return n_sets * _work_per_set(problem) / (2 if k == 2 else 16)


class Sieve:
    """Hands out the sets by all but their last feature, and collects those that pass.

    A set passes untried if one of its features is nominal or has missing values.
    """

    def __init__(self, problem: Problem, binning: Binning, checkpoint: Callable[[], None]) -> None:
        self._binning, self._checkpoint = binning, checkpoint
        self._problem, self._features = problem, _features(problem)
        self._has_switches = problem.nominal | problem.has_missing
        self._k = problem.constraints.k or 0
        heads = list(itertools.combinations(range(len(self._features) - 1), self._k - 1))
        # In random order, the first ones show whether it is worth going on.
        self.waiting = [heads[i] for i in np.random.default_rng(0).permutation(len(heads))]
        self.passed: list[Features] = []
        self._n_sifted, self._n_sets = 0, math.comb(len(self._features), self._k)

    def is_done(self) -> bool:
        return self._n_sifted == self._n_sets

    def is_futile(self) -> bool:
        return len(self.passed) > len(self._features) + _MOST_PASSING * self._n_sifted

    def hand_out(self, work: int) -> list[list[int]]:
        """Batches for about this much work: k - 1 features, and the last ones to go with them."""
        batches = []
        while self.waiting and work > 0:
            head = self.waiting.pop()
            batches.append([*(self._features[i] for i in head), *self._features[head[-1] + 1 :]])
            work -= len(batches[-1]) * _work_per_set(self._problem)
        return batches

    def sift(self, batch: list[int], floor: int) -> tuple[list[Features], int]:
        """The sets that may beat the floor, and the work done. Any thread may call it."""
        head, lasts = batch[: self._k - 1], batch[self._k - 1 :]
        untried = [last for last in lasts if self._has_switches[[*head, last]].any()]
        lasts, work = sorted(set(lasts) - set(untried)), 0
        if lasts and self._k == 2:
            search = PairSearch(self._problem, head[0], floor, self._checkpoint)
            lasts = search.passing(lasts, NODES_PER_CODE * int(self._problem.n_levels[head[0]]))
            work = search.work
        elif lasts:
            lasts, work = self._on_grids(head, lasts, floor)
        return [(*head, last) for last in lasts + untried], work

    def _on_grids(self, head: list[int], thirds: list[int], floor: int) -> tuple[list[int], int]:
        total_work = 0
        for n_cells in CELLS_PER_AXIS:
            passed, step = [], max(_CELLS_AT_ONCE // n_cells**3, 1)
            # A grid gives up at about the cost of the next one, or of a few of the tree's nodes.
            most_nodes = 2 * n_cells**2 + self._problem.n_rows * n_cells // 512
            for start in range(0, len(thirds), step):
                self._checkpoint()
                features = [*head, *thirds[start : start + step]]
                passing, work = may_exceed(self._binning, features, n_cells, floor, most_nodes)
                passed += passing
                total_work += work
            thirds = passed
        return thirds, total_work

    def take_back(self, batch: list[int], passed: list[Features]) -> None:
        self._n_sifted += len(batch) - (self._k - 1)
        self.passed += passed

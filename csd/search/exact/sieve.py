"""At k = 3, rule out whole triples of features on a coarse grid; see docs/exact.md.

A node of the tree costs a pass over many rows. A triple's grid costs one such pass, and all its
nodes then cost next to nothing.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from csd.model.problem import Problem
from csd.search.exact._binning import Binning
from csd.search.exact._grid import may_exceed
from csd.search.exact.limits import is_limited

CELLS_PER_AXIS = (16, 32, 64)  # A triple that passes one grid is tried on the next.
FEWEST_ROWS = 8000  # On fewer, the tree's nodes cost no more than the grids.
_CELLS_AT_ONCE = 2**17
_WORK_PER_GRID = 20_000

Triple = tuple[int, int, int]


def _features(problem: Problem) -> list[int]:
    return [f for f in range(problem.n_features) if problem.constraints.permit({f})]


def expected_work(problem: Problem) -> float:
    """Infinite where the sieve does not apply."""
    if problem.constraints.k != 3 or problem.n_rows < FEWEST_ROWS or is_limited(problem):
        return math.inf
    features = _features(problem)
    if len(features) <= 3 or (problem.nominal | problem.has_missing)[features].any():
        return math.inf
    return math.comb(len(features), 3) * (problem.n_rows + _WORK_PER_GRID)


class Sieve:
    """Hands out the triples by their first two features, and collects those that pass."""

    def __init__(self, problem: Problem) -> None:
        self._features, self._n_rows = _features(problem), problem.n_rows
        pairs = list(itertools.combinations(range(len(self._features) - 1), 2))
        # In random order, the first ones show whether it is worth going on.
        self.waiting = [pairs[i] for i in np.random.default_rng(0).permutation(len(pairs))]
        self.passed: list[Triple] = []
        self._n_sifted, self._n_triples = 0, math.comb(len(self._features), 3)

    def is_done(self) -> bool:
        return self._n_sifted == self._n_triples

    def is_futile(self) -> bool:
        """One tree for many triples is quicker than a tree for each."""
        return len(self.passed) > len(self._features) + self._n_sifted // 8

    def hand_out(self, work: int) -> list[list[int]]:
        """Batches for about this much work: two features, and the thirds to go with them."""
        batches = []
        while self.waiting and work > 0:
            first, second = self.waiting.pop()
            batches.append([self._features[first], *self._features[second:]])
            work -= len(batches[-1]) * (self._n_rows + _WORK_PER_GRID)
        return batches

    def sift(
        self, binning: Binning, batch: list[int], floor: int, checkpoint: Callable[[], None]
    ) -> tuple[list[Triple], int]:
        """The triples that may beat the floor, and the work done. Any thread may call it."""
        (first, second), thirds, total_work = batch[:2], batch[2:], 0
        for n_cells in CELLS_PER_AXIS:
            passed, step = [], max(_CELLS_AT_ONCE // n_cells**3, 1)
            # A grid gives up at about the cost of the next one, or of a few of the tree's nodes.
            most_nodes = 2 * n_cells**2 + self._n_rows * n_cells // 512
            for start in range(0, len(thirds), step):
                checkpoint()
                features = [first, second, *thirds[start : start + step]]
                hopeful, work = may_exceed(binning, features, n_cells, floor, most_nodes)
                passed += hopeful
                total_work += work
            thirds = passed
        return [(first, second, third) for third in thirds], total_work

    def take_back(self, batch: list[int], passed: list[Triple]) -> None:
        self._n_sifted += len(batch) - 2
        self.passed += passed

"""Heuristics, then branch and bound, on a problem whose constraints need no solver."""

import threading
from contextlib import suppress

from csd.model.box import EMPTY, Box
from csd.model.problem import Problem
from csd.search.exact._tree import Tree
from csd.search.exact.ceiling import Ceiling
from csd.search.exact.neighbourhood import Neighbourhood
from csd.search.exact.parallel import ParallelSearch
from csd.search.exact.reduction import Reduction, reduce
from csd.search.heuristics._beam import Beam
from csd.search.tracker import Tracker

_BEAM_WIDTH = 10
# Work is counted in steps of about a nanosecond. As it is not timed, a run can be reproduced.
_SLICE = 2_000_000
_WORK_ALONE = 20_000_000  # Most proofs end before more trees would be worth building.
_MAIN_TO_SIDE_WORK = 8  # The main tree's work over the ceiling's, and over the neighbourhood's.


class _OutOfTime(Exception):
    pass


class Proof:
    """Tells the tracker the boxes and the upper bounds that it finds for `problem`.

    `problem` may have fewer constraints than the tracker's. Its upper bounds then still hold for
    the tracker, which keeps only the boxes that meet all constraints.
    """

    def __init__(self, problem: Problem, tracker: Tracker, deadline: float, n_jobs: int) -> None:
        self._problem, self._tracker = problem, tracker
        self._deadline, self._n_jobs = deadline, n_jobs
        # The heaviest box known for `problem`, and its weight.
        self._box, self._floor = Box(), int(problem.weights.sum())
        self._lock = threading.Lock()

    def run(self) -> None:
        with suppress(_OutOfTime):
            for box in (Box(), EMPTY, self._tracker.box):
                if box is not None and self._problem.admits(box):
                    self._offer(box)
            for whole_intervals in (False, True):
                if self._is_open():
                    self._run_beam(Beam(self._problem, _BEAM_WIDTH, whole_intervals, self._n_jobs))
            if self._is_open():
                self._branch_and_bound(reduce(self._problem, self._checkpoint))

    def _is_open(self) -> bool:
        return self._tracker.bound is not None and self._floor < self._tracker.bound

    def _checkpoint(self) -> None:
        if self._tracker.elapsed() >= self._deadline:
            raise _OutOfTime

    def _offer(self, box: Box) -> None:
        weight = self._tracker.offer(box)
        with self._lock:
            if weight > self._floor:
                self._box, self._floor = box, weight

    def _run_beam(self, beam: Beam) -> None:
        try:
            beam.run(self._checkpoint)
        finally:
            self._offer(beam.best())
        self._tracker.report()

    def _branch_and_bound(self, reduction: Reduction) -> None:
        def new_tree() -> Tree:
            return Tree(reduction.problem, reduction.sizes, self._checkpoint)

        def run_slice(tree: Tree, level: int | None = None) -> None:
            floor = self._floor if level is None else max(level, self._floor)
            if box := tree.run(floor, _SLICE):
                self._offer(reduction.expand(box))

        def lower_ceiling(ceiling: Ceiling) -> None:
            run_slice(ceiling.tree, ceiling.aim(self._floor, self._tracker.bound or 0))
            if ceiling.tree.is_done:
                self._tracker.prove(max(ceiling.level, self._floor))

        self._tracker.prove(max(reduction.problem.trivial_bound, self._floor))
        with ParallelSearch(new_tree(), run_slice) as workers:
            while self._is_open() and workers.total_work <= _WORK_ALONE:
                self._advance(workers)
            if not self._is_open():
                return
            ceiling = Ceiling(new_tree(), 4 * _SLICE)
            neighbourhood = Neighbourhood(self._problem, 2 * _SLICE, self._checkpoint)
            if self._n_jobs > 1:
                workers.recruit([new_tree() for _ in range(self._n_jobs - 1)])
            while self._is_open():
                allowance = workers.total_work // _MAIN_TO_SIDE_WORK
                if ceiling.tree.total_work < allowance:
                    lower_ceiling(ceiling)
                if neighbourhood.deserves_more(allowance) and (
                    box := neighbourhood.improve(self._box)
                ):
                    self._offer(box)
                self._advance(workers)
                self._polish()

    def _polish(self) -> None:
        """Polish now, so that each incumbent is the box that a timeout here would return."""
        self._tracker.polish()
        if (box := self._tracker.box) and (self._tracker.weight or 0) > self._floor:
            self._offer(box)

    def _advance(self, workers: ParallelSearch) -> None:
        self._checkpoint()
        workers.advance()
        if workers.is_done():
            self._tracker.prove(self._floor)
        self._tracker.report()

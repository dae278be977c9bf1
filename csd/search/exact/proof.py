"""Heuristics, then branch and bound, on a problem whose constraints need no solver."""

import threading
from contextlib import suppress

from csd.model.box import EMPTY, Box
from csd.model.problem import Problem
from csd.search.exact._walk import Walk
from csd.search.exact.ceiling import Ceiling
from csd.search.exact.neighbourhood import Neighbourhood
from csd.search.exact.parallel import ParallelSearch
from csd.search.exact.reduction import Reduction, reduce
from csd.search.exact.trees import new_tree
from csd.search.heuristics._beam import Beam
from csd.search.heuristics.guided_beam import GuidedBeam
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
    the tracker, which keeps only the boxes that meet all constraints. With `gives_way`, such a
    proof soon stops if its best box breaks one of them.
    """

    def __init__(
        self,
        problem: Problem,
        tracker: Tracker,
        deadline: float,
        n_jobs: int,
        gives_way: bool = False,
    ) -> None:
        self._problem, self._tracker = problem, tracker
        self._deadline, self._n_jobs, self._gives_way = deadline, n_jobs, gives_way
        self._box: Box | None = None  # The heaviest one known for `problem`.
        self._lightest = int(problem.weights.sum()) - problem.trivial_bound  # No box weighs less.
        # Only boxes above the floor are of interest.
        self._floor = self._weight = self._lightest - 1
        if tracker.enough is not None:
            self._floor = max(self._floor, tracker.enough)
        self._lock = threading.Lock()

    def run(self) -> None:
        with suppress(_OutOfTime):
            for box in (Box(), EMPTY, self._tracker.box):
                if box is not None and self._problem.admits(box):
                    self._offer(box)
            constraints = self._problem.constraints
            for whole_intervals in () if constraints.row_limits else (False, True):
                if self._is_open():
                    self._run_beam(Beam(self._problem, _BEAM_WIDTH, whole_intervals, self._n_jobs))
            if (constraints.row_limits or constraints.min_size) and self._is_open():
                self._run_beam(GuidedBeam(self._problem, _BEAM_WIDTH))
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
            if weight > self._weight:
                self._box, self._weight, self._floor = box, weight, max(weight, self._floor)

    def _prove(self, level: int) -> None:
        """No box is above both `level` and the floor."""
        bound = max(level, self._floor)
        self._tracker.prove(bound if bound >= self._lightest else None)

    def _must_give_way(self) -> bool:
        # The tracker has been offered the same box.
        return self._gives_way and self._tracker.weight != self._weight

    def _run_beam(self, beam: Beam | GuidedBeam) -> None:
        try:
            beam.run(self._checkpoint)
        finally:
            if (box := beam.best()) and self._problem.admits(box):
                self._offer(box)
        self._tracker.report()

    def _branch_and_bound(self, reduction: Reduction) -> None:
        def plant() -> Walk:
            return new_tree(reduction.problem, self._checkpoint)

        def run_slice(tree: Walk, level: int | None = None) -> None:
            floor = self._floor if level is None else max(level, self._floor)
            if box := tree.run(floor, _SLICE):
                self._offer(reduction.expand(box))

        def lower_ceiling(ceiling: Ceiling) -> None:
            run_slice(ceiling.tree, ceiling.aim(self._floor, self._tracker.bound or 0))
            if ceiling.tree.is_done:
                self._prove(ceiling.level)

        self._prove(reduction.problem.trivial_bound)
        with ParallelSearch(plant(), run_slice) as workers:
            while self._is_open() and workers.total_work <= _WORK_ALONE:
                self._advance(workers)
            if not self._is_open() or self._must_give_way():
                return
            ceiling = Ceiling(plant(), 4 * _SLICE)
            neighbourhood = Neighbourhood(self._problem, 2 * _SLICE, self._checkpoint)
            if self._n_jobs > 1:
                workers.recruit([plant() for _ in range(self._n_jobs - 1)])
            while self._is_open() and not self._must_give_way():
                allowance = workers.total_work // _MAIN_TO_SIDE_WORK
                if ceiling.tree.total_work < allowance:
                    lower_ceiling(ceiling)
                if (
                    self._box
                    and neighbourhood.deserves_more(allowance)
                    and (box := neighbourhood.improve(self._box))
                ):
                    self._offer(box)
                self._advance(workers)
                self._polish()

    def _polish(self) -> None:
        """Polish now, so that each incumbent is the box that a timeout here would return."""
        self._tracker.polish()
        if (box := self._tracker.box) and (self._tracker.weight or 0) > self._weight:
            self._offer(box)

    def _advance(self, workers: ParallelSearch) -> None:
        self._checkpoint()
        workers.advance()
        if workers.is_done():
            self._prove(self._floor)
        self._tracker.report()

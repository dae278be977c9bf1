"""Heuristics, then branch and bound, on a problem whose constraints need no solver."""

from contextlib import suppress

from csd.model.box import EMPTY, Box
from csd.model.problem import Problem
from csd.search.exact.reduction import Reduction, reduce
from csd.search.exact.schedule import Schedule
from csd.search.heuristics._beam import Beam
from csd.search.heuristics.guided_beam import GuidedBeam
from csd.search.tracker import Tracker

_BEAM_WIDTH = 10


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
        self.incumbent: Box | None = None  # The heaviest box known for `problem`.
        self._lightest = int(problem.weights.sum()) - problem.trivial_bound  # No box weighs less.
        # Only boxes above the floor are of interest.
        self.floor = self._weight = self._lightest - 1
        if tracker.enough is not None:
            self.floor = max(self.floor, tracker.enough)

    @property
    def upper_bound(self) -> int:
        return self.floor if self._tracker.upper_bound is None else self._tracker.upper_bound

    def run(self) -> None:
        with suppress(_OutOfTime):
            for box in (Box(), EMPTY, self._tracker.box):
                if box is not None and self._problem.admits(box):
                    self.offer(box)
            constraints = self._problem.constraints
            # On features of two values, BI has the same candidates as Beam.
            kinds = (False, True) if self._problem.n_levels.max() > 2 else (False,)
            for whole_intervals in () if constraints.row_limits else kinds:
                if self._is_open():
                    self._run_beam(Beam(self._problem, _BEAM_WIDTH, whole_intervals, self._n_jobs))
            if (constraints.row_limits or constraints.min_size) and self._is_open():
                self._run_beam(GuidedBeam(self._problem, _BEAM_WIDTH))
            if self._is_open():
                self._branch_and_bound(reduce(self._problem, self.checkpoint))

    def _is_open(self) -> bool:
        return self.floor < self.upper_bound

    def checkpoint(self) -> None:
        if self._tracker.elapsed() >= self._deadline:
            raise _OutOfTime

    def offer(self, box: Box) -> None:
        weight = self._tracker.offer(box)
        if weight > self._weight:
            self.incumbent, self._weight, self.floor = box, weight, max(weight, self.floor)

    def prove(self, level: int) -> None:
        """No box is above both `level` and the floor."""
        upper_bound = max(level, self.floor)
        self._tracker.prove(upper_bound if upper_bound >= self._lightest else None)

    def _must_give_way(self) -> bool:
        # The tracker has been offered the same box.
        return self._gives_way and self._tracker.weight != self._weight

    def _run_beam(self, beam: Beam | GuidedBeam) -> None:
        try:
            beam.run(self.checkpoint)
        finally:
            if (box := beam.best()) and self._problem.admits(box):
                self.offer(box)
        self._tracker.report()

    def _branch_and_bound(self, reduction: Reduction) -> None:
        self.prove(reduction.problem.trivial_bound)
        schedule = Schedule(self._problem, reduction, self, self._n_jobs)
        try:
            while self._is_open() and not (schedule.has_worked_alone and self._must_give_way()):
                schedule.advance()
                if schedule.has_worked_alone:
                    self._polish()
                self._tracker.report()
        except (_OutOfTime, KeyboardInterrupt):
            if schedule.heaviest:
                self.offer(schedule.heaviest[1])
            raise
        finally:
            schedule.shutdown()

    def _polish(self) -> None:
        """Polish now, so that each incumbent is the box that a timeout here would return."""
        self._tracker.polish()
        if (box := self._tracker.box) and (self._tracker.weight or 0) > self._weight:
            self.offer(box)

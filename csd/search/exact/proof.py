"""What is known so far of a problem whose constraints need no solver, starting from heuristics."""

from csd.model.box import EMPTY, Box
from csd.model.problem import Problem
from csd.search.heuristics._beam import Beam
from csd.search.heuristics.guided_beam import GuidedBeam
from csd.search.tracker import Tracker

_BEAM_WIDTH = 10
_SHARE_BEFORE_GIVING_WAY = 0.2  # Of the time. On a large table, one step could take all of it.


class Stop(Exception):
    """The proof's time is up, or it has ended."""


class Proof:
    """Tells the tracker the boxes and the upper bounds that it finds for `problem`.

    `problem` may have fewer constraints than the tracker's. Its upper bounds then still hold for
    the tracker, which keeps only the boxes that meet all constraints. With `gives_way`, such a
    proof soon stops if its best box breaks one of them.
    """

    def __init__(self, problem: Problem, tracker: Tracker, deadline: float, gives_way: bool):
        self.problem, self.tracker = problem, tracker
        self._deadline, self._gives_way = deadline, gives_way
        self.incumbent: Box | None = None  # The heaviest box known for `problem`.
        self._lightest = int(problem.weights.sum()) - problem.trivial_bound  # No box weighs less.
        # Only boxes above the floor are of interest.
        self.floor = self._weight = self._lightest - 1
        if tracker.enough is not None:
            self.floor = max(self.floor, tracker.enough)

    @property
    def upper_bound(self) -> int:
        return self.floor if self.tracker.upper_bound is None else self.tracker.upper_bound

    def run_heuristics(self, n_jobs: int) -> None:
        problem, constraints = self.problem, self.problem.constraints
        for box in (Box(), EMPTY, self.tracker.box):
            if box is not None and problem.admits(box):
                self.offer(box)
        # On features of two values, BI has the same candidates as Beam.
        kinds = (False, True) if problem.n_levels.max() > 2 else (False,)
        for whole_intervals in () if constraints.row_limits else kinds:
            if self.is_open():
                self._run_beam(Beam(problem, _BEAM_WIDTH, whole_intervals, n_jobs))
        if (constraints.row_limits or constraints.min_size) and self.is_open():
            self._run_beam(GuidedBeam(problem, _BEAM_WIDTH))

    def is_open(self) -> bool:
        return self.floor < self.upper_bound

    def checkpoint(self) -> None:
        share = _SHARE_BEFORE_GIVING_WAY if self.must_give_way() else 1
        if self.tracker.elapsed() >= share * self._deadline:
            raise Stop

    def offer(self, box: Box) -> None:
        weight = self.tracker.offer(box)
        if weight > self._weight:
            self.incumbent, self._weight, self.floor = box, weight, max(weight, self.floor)

    def prove(self, level: int) -> None:
        """No box is above both `level` and the floor."""
        upper_bound = max(level, self.floor)
        self.tracker.prove(upper_bound if upper_bound >= self._lightest else None)

    def must_give_way(self) -> bool:
        # The tracker has been offered the same box.
        return self._gives_way and self.tracker.weight != self._weight

    def _run_beam(self, beam: Beam | GuidedBeam) -> None:
        try:
            beam.run(self.checkpoint)
        finally:
            if (box := beam.best()) and self.problem.admits(box):
                self.offer(box)
        self.tracker.report()

    def polish(self) -> None:
        """Polish now, so that each incumbent is the box that a timeout here would return."""
        self.tracker.polish()
        if (box := self.tracker.box) and (self.tracker.weight or 0) > self._weight:
            self.offer(box)

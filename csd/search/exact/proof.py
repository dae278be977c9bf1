"""Heuristics, then branch and bound, on a problem whose rules need no solver."""

import threading
from contextlib import suppress

from csd.box import EMPTY, Box
from csd.problem import Problem
from csd.search._beam import Beam
from csd.search.exact._tree import Tree
from csd.search.exact.ceiling import Ceiling
from csd.search.exact.crew import Crew
from csd.search.exact.record import Record
from csd.search.exact.reduction import Reduction, reduce

_BEAM_WIDTH = 10
# Work is counted in steps of about a nanosecond, not timed, so one thread's path is reproducible.
_SLICE = 2_000_000
_WORK_ALONE = 20_000_000  # Most proofs end before more trees would be worth building.
_WORK_PER_BOUNDING_STEP = 7


class _OutOfTime(Exception):
    pass


class Proof:
    """`problem` may be a relaxation of the record's: its bounds hold there too, and the record
    keeps only the boxes that it admits."""

    def __init__(self, problem: Problem, record: Record, deadline: float, n_jobs: int) -> None:
        self._problem, self._record = problem, record
        self._deadline, self._n_jobs = deadline, n_jobs
        self._floor = int(problem.weights.sum())  # The heaviest box known for `problem`.
        self._lock = threading.Lock()

    def run(self) -> None:
        with suppress(_OutOfTime):
            for box in (Box(), EMPTY, self._record.box):
                if box is not None and self._problem.admits(box):
                    self._offer(box)
            for whole_intervals in (False, True):
                if self._is_open():
                    self._run_beam(Beam(self._problem, _BEAM_WIDTH, whole_intervals))
            if self._is_open():
                self._branch_and_bound(reduce(self._problem, self._checkpoint))

    def _is_open(self) -> bool:
        return self._record.bound is not None and self._floor < self._record.bound

    def _checkpoint(self) -> None:
        if self._record.elapsed() >= self._deadline:
            raise _OutOfTime

    def _offer(self, box: Box) -> None:
        weight = self._record.offer(box)
        with self._lock:
            self._floor = max(self._floor, weight)

    def _run_beam(self, beam: Beam) -> None:
        try:
            beam.run(self._checkpoint)
        finally:
            self._offer(beam.best())
        self._record.report()

    def _branch_and_bound(self, reduction: Reduction) -> None:
        def new_tree() -> Tree:
            return Tree(reduction.problem, reduction.sizes, self._checkpoint)

        def run_slice(tree: Tree, floor: int | None = None) -> None:
            if box := tree.run(self._floor if floor is None else max(floor, self._floor), _SLICE):
                self._offer(reduction.expand(box))

        ceiling: Ceiling | None = None
        with Crew(new_tree(), run_slice) as crew:
            while self._is_open():
                self._checkpoint()
                if ceiling is None and crew.total_work > _WORK_ALONE:
                    ceiling = Ceiling(new_tree(), 4 * _SLICE)
                    if self._n_jobs > 1:
                        crew.recruit([new_tree() for _ in range(self._n_jobs - 1)])
                if ceiling and ceiling.tree.total_work * _WORK_PER_BOUNDING_STEP < crew.total_work:
                    run_slice(ceiling.tree, ceiling.aim(self._floor, self._record.bound or 0))
                    if ceiling.tree.is_done:
                        self._record.prove(max(ceiling.level, self._floor))
                else:
                    crew.advance()
                    if crew.is_done():
                        self._record.prove(self._floor)
                self._record.report()

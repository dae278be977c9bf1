"""The best box and the proven bound so far. Whenever a search stops, they are its answer."""

import threading
import time

from csd.box import Box
from csd.polishing import simplified, tightened
from csd.problem import Incumbent, Outcome, Problem, Report, Status


class Record:
    def __init__(self, problem: Problem, progress: Report | None) -> None:
        self.problem = problem
        self.bound: int | None = problem.trivial_bound  # None: no box is admissible.
        # One list, so that Ctrl-C cannot come between a box and its weight.
        self._history: list[tuple[int, Incumbent]] = []
        self._progress = progress
        self._reported: tuple[int | None, int | None] | None = None
        self._started = time.monotonic()
        self._lock = threading.Lock()

    @property
    def weight(self) -> int | None:
        return self._history[-1][0] if self._history else None

    @property
    def box(self) -> Box | None:
        box = self._history[-1][1].box if self._history else None
        assert isinstance(box, Box | None)
        return box

    @property
    def incumbents(self) -> tuple[Incumbent, ...]:
        return tuple(incumbent for _, incumbent in self._history)

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def is_settled(self) -> bool:
        return self.weight == self.bound

    def offer(self, box: Box, at: float | None = None) -> int:
        """Keep a box if it is admissible and the best so far. Returns its weight either way."""
        weight = self.problem.weight(box)
        with self._lock:
            if (self.weight is None or weight > self.weight) and self.problem.admits(box):
                self._history.append((weight, Incumbent(at or self.elapsed(), box)))
        return weight

    def prove(self, bound: int | None) -> None:
        if self.bound is not None:
            self.bound = None if bound is None else min(bound, self.bound)

    def report(self) -> None:
        self.relay(self.weight, self.bound)

    def relay(self, weight: int | None, bound: int | None) -> None:
        """Report a weight that the record does not hold yet, with the better of the bounds."""
        bound = None if bound is None or self.bound is None else min(bound, self.bound)
        if self._progress and self._reported != (weight, bound):
            self._reported = (weight, bound)
            self._progress(*self._reported)

    def outcome(self) -> Outcome:
        """With the best box freed of removable conditions, which may also make it heavier."""
        if self.box is not None:
            box = simplified(self.problem, tightened(self.problem, self.box))
            seconds = self._history.pop()[1].seconds
            self._history.append((self.problem.weight(box), Incumbent(seconds, box)))
        status: Status = "timeout"
        if self.is_settled():
            status = "infeasible" if self.box is None else "optimal"
        return Outcome(self.box, status, self.bound, self.incumbents, self.elapsed())

"""The best box and the proven bound so far. Whenever a search stops, they are its answer."""

import threading
import time

from csd.model.box import Box
from csd.model.polishing import simplified, tightened
from csd.model.problem import Incumbent, Outcome, Problem, Report, Status


class Record:
    def __init__(self, problem: Problem, progress: Report | None) -> None:
        self.problem = problem
        self.bound: int | None = problem.trivial_bound  # None: no box is admissible.
        # One list, so that Ctrl-C cannot come between a box and its weight.
        self._history: list[tuple[int, Incumbent]] = []
        self._polished: tuple[int, Incumbent] | None = None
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

    def polish(self) -> None:
        """Free the best box of removable conditions, which may also make it heavier."""
        if not self._history or (best := self._history[-1]) is self._polished:
            return
        assert isinstance(best[1].box, Box)
        box = simplified(self.problem, tightened(self.problem, best[1].box))
        weight = self.problem.weight(box)
        with self._lock:
            if weight > self._history[-1][0]:
                self._polished = (weight, Incumbent(self.elapsed(), box))
                self._history.append(self._polished)
            elif best is self._history[-1]:
                self._polished = self._history[-1] = (weight, Incumbent(best[1].seconds, box))

    def outcome(self) -> Outcome:
        self.polish()
        status: Status = "timeout"
        if self.is_settled():
            status = "infeasible" if self.box is None else "optimal"
        return Outcome(self.box, status, self.bound, self.incumbents, self.elapsed())

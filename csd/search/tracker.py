"""The best box so far and the proven upper bound on quality, for every anytime search."""

import time
from collections.abc import Callable, Iterable

from csd.description.subgroup import Subgroup
from csd.model.box import Box
from csd.model.polishing import simplified, tightened
from csd.model.problem import Incumbent, Outcome, Problem, Report, Status


class Tracker:
    """Collects incumbents and proofs, so that a search has an answer whenever it stops.

    The best admissible box among the `known` ones is the answer until a better one is found. It is
    not listed as an incumbent. With `waits_for_clock`, time stands still until `start_clock`.
    With `enough`, the caller has no use for boxes up to that weight.
    """

    def __init__(
        self,
        problem: Problem,
        progress: Report | None = None,
        known: Iterable[Box | None] = (),
        waits_for_clock: bool = False,
        enough: int | None = None,
        on_box: Callable[[Box], None] | None = None,
    ) -> None:
        self.problem, self.enough, self.waits_for_clock = problem, enough, waits_for_clock
        self.upper_bound: int | None = problem.trivial_bound  # None: no box is admissible.
        self._started = None if waits_for_clock else time.monotonic()
        # A box and its weight are stored in one step, so that Ctrl-C cannot separate them.
        self._history: list[tuple[int, Incumbent]] = []
        if admissible := [box for box in known if box and problem.admits(box)]:
            best = problem.normalised(max(admissible, key=problem.weight))
            self._history.append((problem.weight(best), Incumbent(0.0, best)))
        self._n_known = len(self._history)
        self._polished: tuple[int, Incumbent] | None = None
        self._progress, self._on_box = progress, on_box
        self._reported_box: Box | None = None
        self._reported: tuple[int | None, int | None] | None = None

    @property
    def weight(self) -> int | None:
        return self._history[-1][0] if self._history else None

    @property
    def answer(self) -> Box | Subgroup | None:
        """The best so far. Only a search that works in the table's units gives a Subgroup."""
        return self._history[-1][1].box if self._history else None

    @property
    def box(self) -> Box | None:
        box = self.answer
        assert isinstance(box, Box | None)
        return box

    def start_clock(self, moment: float) -> None:
        """Count seconds from this reading of `time.monotonic`."""
        self._started = moment

    def seconds_until(self, moment: float) -> float:
        return 0.0 if self._started is None else moment - self._started

    def elapsed(self) -> float:
        return self.seconds_until(time.monotonic())

    def is_settled(self) -> bool:
        """Is the best box proven optimal, or is it proven that no box is admissible?"""
        return self.weight == self.upper_bound

    def is_open(self) -> bool:
        """May there still be a better box that is of use?"""
        if self.upper_bound is None or self.is_settled():
            return False
        return self.enough is None or self.upper_bound > self.enough

    def offer(self, box: Box, at: float | None = None) -> int:
        """Keep a box if it is admissible and the best so far. Returns its weight either way."""
        weight = self.problem.weight(box)
        if (self.weight is None or weight > self.weight) and self.problem.admits(box):
            self.accept(box, weight, at or self.elapsed())
        return weight

    def accept(self, answer: Box | Subgroup, weight: int, at: float) -> None:
        """Keep an answer that the caller has already found admissible and the best so far."""
        self._history.append((weight, Incumbent(at, answer)))

    def prove(self, upper_bound: int | None) -> None:
        """No admissible box is heavier than this; with None, there is no admissible box."""
        self.upper_bound = _least(upper_bound, self.upper_bound)

    def report(self) -> None:
        if self._on_box and (box := self.box) and box is not self._reported_box:
            self._reported_box = box
            self._on_box(box)
        self.relay(self.weight, self.upper_bound)

    def relay(self, weight: int | None, upper_bound: int | None) -> None:
        """Report the progress of an inner search, whose boxes this tracker does not hold yet."""
        progress = weight, _least(upper_bound, self.upper_bound)
        if self._progress and self._reported != progress:
            self._reported = progress
            self._progress(*progress)

    def polish(self) -> None:
        """Drop the conditions that the best box does not need, which may also make it heavier."""
        if not self._history or (best := self._history[-1]) is self._polished:
            return
        assert isinstance(best[1].box, Box)
        box = simplified(self.problem, tightened(self.problem, best[1].box))
        if (weight := self.problem.weight(box)) > best[0]:
            self.accept(box, weight, self.elapsed())
        else:
            self._history[-1] = weight, Incumbent(best[1].seconds, box)
        self._polished = self._history[-1]

    def outcome(self, polish: bool = True) -> Outcome:
        if polish:
            self.polish()
        status: Status = "timeout"
        if self.is_settled():
            status = "infeasible" if self.answer is None else "optimal"
        incumbents = tuple(incumbent for _, incumbent in self._history[self._n_known :])
        return Outcome(self.answer, status, self.upper_bound, incumbents, self.elapsed())


def _least(first: int | None, second: int | None) -> int | None:
    return None if first is None or second is None else min(first, second)

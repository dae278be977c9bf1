"""Runs a solver in a child process, and tracks its progress in the parent.

A solver gets no time limit of its own: the parent kills it when time is up. So a solver that
returns has finished its search, and one that overruns or crashes loses none of its incumbents.
The status `optimal` is never taken from the solver. It means that the recomputed weight of a
checked box equals the proven upper bound on quality.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from csd._utils.parameters import seconds
from csd._utils.processes import Child, Send, forked
from csd.description.subgroup import Subgroup
from csd.model.box import EMPTY, Box
from csd.model.polishing import tightened
from csd.model.problem import Failure, Outcome, Problem, Report
from csd.search.tracker import Tracker


class _Started(NamedTuple):
    at: float


class _Found(NamedTuple):
    at: float
    weight: int
    answer: Box | Subgroup


class _Proven(NamedTuple):
    upper_bound: int | None  # None: there is no admissible box.


class _Failed(NamedTuple):
    kind: Failure | None
    message: str


class Reporter:
    """The child's side: what a solver calls to tell of its progress."""

    def __init__(self, problem: Problem, send: Send, weight: int | None) -> None:
        self._problem, self._send, self._weight = problem, send, weight
        # Some encodings cannot express the empty box, so `prove` offers it where it is best.
        self.adds_empty = problem.admits(EMPTY)

    def start_clock(self) -> None:
        self._send(_Started(time.monotonic()))

    def offer(self, box: Box, polish: Callable[[Box], Box | Subgroup] | None = None) -> None:
        """Pass on a box if it is admissible and the best so far."""
        at, weight = time.monotonic(), self._problem.weight(box)
        if (self._weight is None or weight > self._weight) and self._problem.admits(box):
            answer = polish(box) if polish else tightened(self._problem, box)
            self._weight = weight
            self._send(_Found(at, weight, answer))

    def prove(self, upper_bound: int | None) -> None:
        """No solution of the encoding is heavier than `upper_bound`; None if it has no solution."""
        if self.adds_empty and (upper_bound is None or upper_bound <= 0):
            self.offer(EMPTY)
            upper_bound = 0
        self._send(_Proven(upper_bound))

    def give_up(self, reason: str) -> None:
        # Solvers have no error code for this: Z3 says "memout" or "max. memory exceeded".
        is_memory = "memory" in reason.lower() or "memout" in reason
        self._send(_Failed("memory" if is_memory else "no proof", reason))


def supervise(
    problem: Problem,
    solve: Callable[[Reporter], None],
    timeout: float | None,
    progress: Report | None,
    known: Iterable[Box | None],
    waits_for_clock: bool = False,
    polish: bool = False,
) -> Outcome:
    """Run `solve` until its proof meets the best box, starting from the admissible `known` ones.

    With `waits_for_clock`, the timeout runs only from the solver's call of `start_clock`. With
    `polish`, the answer loses the conditions that it does not need.
    """
    time_limit = seconds("timeout", timeout)
    tracker = Tracker(problem, progress, known, waits_for_clock)
    if tracker.is_settled():
        return tracker.outcome(polish)

    def work(send: Send) -> None:
        try:
            solve(Reporter(problem, send, tracker.weight))
        except MemoryError:
            send(_Failed("memory", "the solver ran out of memory"))

    failed = _Failed(None, "")
    with forked(work, "the solver's") as child:
        if not waits_for_clock:
            child.stop_in(time_limit - tracker.elapsed())
        for remark in _follow(child, tracker, time_limit):
            failed = remark
    if child.ending == "failed":
        failed = _Failed("crash", f"the solver died ({child.failure})")
    elif child.ending == "finished" and not failed.kind:
        failed = _Failed("no proof", "the solver ended without a proof")
    interrupted = child.ending == "interrupted"
    outcome = tracker.outcome(polish)
    return replace(outcome, failure=failed.kind, message=failed.message, interrupted=interrupted)


def _follow(child: Child, tracker: Tracker, time_limit: float) -> Iterator[_Failed]:
    """The parent's side: pass the solver's progress to the tracker. Yields what went wrong."""
    tracker.report()
    for message in child.messages():
        match message:
            case _Started(at) if tracker.waits_for_clock:
                tracker.start_clock(at)
                child.stop_in(time_limit - tracker.elapsed())
            case _Found(at, weight, answer):
                tracker.accept(answer, weight, min(tracker.seconds_until(at), time_limit))
            case _Proven(upper_bound):
                tracker.prove(upper_bound)
            case _Failed():
                yield message
        found, proven = tracker.weight, tracker.upper_bound
        if found is not None and (proven is None or proven < found):
            tracker.upper_bound = tracker.problem.trivial_bound
            yield _Failed("wrong proof", "the solver's proof contradicts a known box")
            return
        tracker.report()
        if tracker.is_settled():
            return

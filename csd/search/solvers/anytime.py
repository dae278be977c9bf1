"""Runs a solver in a child process, and keeps its best box and its bound outside it.

No solver is given a time limit of its own: it is killed. So whatever it says on returning is about
a finished search, and an overrun or a crash loses nothing. `optimal` is never taken on trust; it
means that the recomputed weight of a checked box meets the proven bound.
"""

import pickle
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from csd._utils.parameters import seconds
from csd._utils.processes import Child, Send, forked
from csd.description.subgroup import Subgroup
from csd.model.box import EMPTY, Box
from csd.model.polishing import simplified, tightened
from csd.model.problem import Incumbent, Outcome, Problem, Report, Status


class _Started(NamedTuple):
    at: float


class _Found(NamedTuple):
    at: float
    weight: int
    answer: Box | Subgroup


class _Proven(NamedTuple):
    bound: int | None  # None: there is no admissible box.


class Reporter:
    """The child's side: what a solver calls to tell of its progress."""

    def __init__(self, problem: Problem, send: Send, weight: int | None) -> None:
        self._problem, self._send, self._weight = problem, send, weight
        # Encodings need not be able to express the empty box; `prove` makes up for it.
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

    def prove(self, bound: int | None) -> None:
        """No solution of the encoding is heavier than `bound`; None if it has no solution."""
        if self.adds_empty and (bound is None or bound <= 0):
            self.offer(EMPTY)
            bound = 0
        self._send(_Proven(bound))

    def give_up(self, reason: str) -> None:
        self._send(reason)


def supervise(
    problem: Problem,
    solve: Callable[[Reporter], None],
    timeout: float | None,
    progress: Report | None,
    known: Iterable[Box],
    waits_for_clock: bool = False,
) -> Outcome:
    """Run `solve` until its bound meets the best box, starting from the admissible `known` ones.

    With `waits_for_clock`, the timeout runs only from the solver's call of `start_clock`.
    """
    state = _State(problem, seconds("timeout", timeout), not waits_for_clock)
    for box in known:
        if problem.admits(box) and (state.weight is None or problem.weight(box) > state.weight):
            state.answer, state.weight = problem.normalised(box), problem.weight(box)
    if state.is_settled():
        return state.outcome()
    with forked(lambda send: _serve(solve, Reporter(problem, send, state.weight), send)) as child:
        state.listen(child, progress)
    if child.ending == "failed":
        state.message = f"the solver died ({child.failure})"
    elif child.ending == "finished" and not state.message:
        state.message = "the solver ended without a proof"
    return replace(state.outcome(), interrupted=child.ending == "interrupted")


def with_simplest_box(problem: Problem, outcome: Outcome) -> Outcome:
    """Drop the conditions that the answer does not need, which may also make it heavier."""
    if not isinstance(outcome.box, Box):
        return outcome
    box = simplified(problem, tightened(problem, outcome.box))
    weight, incumbents = problem.weight(box), outcome.incumbents
    if weight > problem.weight(outcome.box):
        incumbents = (*incumbents, Incumbent(outcome.search_time or 0.0, box))
    elif incumbents:
        incumbents = (*incumbents[:-1], Incumbent(incumbents[-1].seconds, box))
    status: Status = "optimal" if weight == outcome.bound else outcome.status
    return replace(outcome, box=box, status=status, incumbents=incumbents)


class _State:
    """The parent's side: all that is known so far."""

    def __init__(self, problem: Problem, timeout: float, is_running: bool) -> None:
        self.answer: Box | Subgroup | None = None
        self.weight: int | None = None
        self.message = ""
        self._trivial_bound = problem.trivial_bound
        self._bound: int | None = self._trivial_bound
        self._incumbents: list[Incumbent] = []
        self._timeout = timeout
        self._started = time.monotonic() if is_running else None

    def is_settled(self) -> bool:
        return self.weight == self._bound

    def listen(self, child: Child, progress: Report | None) -> None:
        if self._started is not None:
            child.stop_in(self._timeout - self._elapsed())
        if progress:
            progress(self.weight, self._bound)
        for message in child.messages():
            match message:
                case _Started(at):
                    self._started = at
                    child.stop_in(self._timeout - self._elapsed())
                case _Found(at, weight, answer):
                    self.answer, self.weight = answer, weight
                    self._incumbents.append(
                        Incumbent(min(self._elapsed(at), self._timeout), answer)
                    )
                case _Proven(bound) if self._bound is not None:
                    self._bound = None if bound is None else min(bound, self._bound)
                case str():
                    self.message = message
                case BaseException():
                    raise message
            if self.weight is not None and (self._bound is None or self._bound < self.weight):
                self._bound = self._trivial_bound
                self.message = "the solver's proof contradicts a known box, and was discarded"
                return
            if progress:
                progress(self.weight, self._bound)
            if self.is_settled():
                return

    def outcome(self) -> Outcome:
        status: Status = "timeout"
        if self.is_settled():
            status = "infeasible" if self.answer is None else "optimal"
        incumbents = tuple(self._incumbents)
        return Outcome(
            self.answer, status, self._bound, incumbents, self._elapsed(), message=self.message
        )

    def _elapsed(self, at: float | None = None) -> float:
        return 0.0 if self._started is None else (at or time.monotonic()) - self._started


def _serve(solve: Callable[[Reporter], None], reporter: Reporter, send: Send) -> None:
    try:
        solve(reporter)
    except MemoryError:
        reporter.give_up("the solver ran out of memory")
    except Exception as error:
        portable: Exception = RuntimeError(f"{type(error).__name__}: {error}")
        with suppress(Exception):
            portable = pickle.loads(pickle.dumps(error))
        portable.add_note(f"In the solver's process:\n{traceback.format_exc()}")
        send(portable)

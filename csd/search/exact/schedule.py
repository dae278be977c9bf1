"""Shares the work of a proof among its searches, and among threads; see docs/exact.md.

Work is counted in steps of about a nanosecond, and never timed. It is handed out in work items.
What an item does depends only on the results of earlier items, which are read in a fixed order. So
a proof takes the same course, and ends with the same box, on any number of threads.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

from csd.model.box import Box
from csd.search.exact import row_branching, sieve
from csd.search.exact.neighbourhood import Neighbourhood
from csd.search.exact.parts import Part, only
from csd.search.exact.proof import Proof, Stop
from csd.search.exact.reduction import reduce
from csd.search.exact.sweep import Sweep
from csd.search.exact.trees import TreePool
from csd.search.exact.upper_bound import UpperBoundSearch
from csd.search.exact.workers import WorkerPool

SLICE = 2_000_000  # Between two looks at the clock.
ITEM_WORK = 10_000_000
ITEM_WORK_PER_CELL = 50  # Taking up a part of the tree costs a few passes over the table.
WORK_ALONE = 3  # In work items. Most proofs end before other searches would be worth starting.
_MOST_AHEAD = 64  # Items submitted before the oldest one's result is read; so also most threads.
_SIDE_SHARE = 1 / 24  # A side search's work over the main sweep's.
_OUT_OF_REACH = 10  # Times the work so far.
_TOO_EARLY_TO_TELL = 100  # In work items.
_LATE, _LATE_SHARE = 1000, 1 / 4  # After so many items, a proof will often not end in time.
_MOST_ROWS_FOR_NEIGHBOURS = 200_000  # Beyond this, a try ends before it has begun.
_ROW_BRANCHING_HEAD_START = 300  # In work items.


class _Result(NamedTuple):
    work: int
    boxes: list[Box]  # Of the problem before its reduction.
    conclude: Callable[[], None] | None = None


class Schedule:
    def __init__(self, proof: Proof, n_jobs: int) -> None:
        self._proof, self._reduction = proof, (reduction := reduce(proof.problem, proof.checkpoint))
        self._item_work = max(ITEM_WORK, ITEM_WORK_PER_CELL * reduction.problem.codes.size)
        self._workers: WorkerPool[tuple[str, int, _Result]] = WorkerPool(n_jobs)
        self._trees = TreePool(reduction.problem, self._checkpoint)
        self._main, self._upper_bounds = Sweep(proof.floor), UpperBoundSearch(self._item_work)
        self._neighbourhood = Neighbourhood(proof.problem, 2 * SLICE, self._checkpoint)
        self._sieve: sieve.Sieve | None = None
        # By search: its work, with the items that are out at their most; and how many are out.
        self._work, self._n_out = Counter[str](), Counter[str]()
        self._n_read = self._work_read = 0
        self._heaviest: tuple[int, Box] | None = None  # Its item's result may still be unread.
        self._is_shut_down = False

    @property
    def _has_worked_alone(self) -> bool:
        return self._work_read >= WORK_ALONE * self._item_work

    @cached_property
    def _sieve_due(self) -> float:
        return sieve.due_after(self._reduction.problem)

    @cached_property
    def _row_branching(self) -> row_branching.RowBranching | None:
        return row_branching.if_promising(self._reduction.problem, self._proof.floor)

    def run(self) -> None:
        """Branch and bound, until the proof is done or gives way."""
        proof = self._proof
        try:
            proof.prove(self._reduction.problem.trivial_bound)
            while proof.is_open() and not (self._has_worked_alone and proof.must_give_way()):
                self._advance()
                if self._has_worked_alone:
                    proof.polish()
                proof.tracker.report()
        except (Stop, KeyboardInterrupt):
            if self._heaviest:
                proof.offer(self._heaviest[1])
            raise
        finally:
            self._is_shut_down = True
            self._workers.shutdown()
            # These refer back to the schedule, so the trees would wait for the garbage collector.
            del self._workers, self._trees, self._neighbourhood, self._sieve

    def _advance(self) -> None:
        """Submit more work items, and read one result."""
        while len(self._workers) < self._n_ahead() and self._ask():
            pass
        search, most_work, result = self._workers.next_result()
        self._n_read += 1
        self._work_read += result.work
        self._n_out[search] -= 1
        self._work[search] += result.work - most_work
        for box in result.boxes:
            self._proof.offer(box)
        if result.conclude:
            result.conclude()

    def _checkpoint(self) -> None:
        if self._is_shut_down:
            raise Stop
        self._proof.checkpoint()

    def _n_ahead(self) -> int:
        """An item knows only the boxes that were read before it, so a young proof submits few."""
        return min(1 + self._n_read // 3, _MOST_AHEAD)

    def _ask(self) -> bool:
        """Submit an item of the first search that is behind its share. False if none has one."""
        if self._n_read and self._work_read >= self._sieve_due:
            self._sieve_due, binning = math.inf, self._trees.binning
            self._sieve = sieve.Sieve(self._reduction.problem, binning, self._checkpoint)
        if self._has_worked_alone and (self._ask_row_branching() or self._ask_neighbourhood()):
            return True
        if self._has_worked_alone:
            floor, work = self._proof.floor, self._work
            sweep = self._upper_bounds.sweep(floor, self._proof.upper_bound)
            # If the proof is out of reach, the upper bound is all that more work can improve.
            is_far = self._upper_bounds.expects_more_than(_OUT_OF_REACH * work.total(), floor)
            is_far &= not self._sieve and self._work_read > _TOO_EARLY_TO_TELL * self._item_work
            share = _LATE_SHARE if self._work_read > _LATE * self._item_work else _SIDE_SHARE
            share = 1 / _SIDE_SHARE if is_far else share
            allowance = share * (work["main"] + work["sieve"])
            if work["upper bound"] < allowance:
                if self._ask_sweep("upper bound", sweep):
                    return True
                # Its parts are all out. If it is far behind, more items would only delay them.
                if 2 * work["upper bound"] < allowance and len(self._workers):
                    return False
        return self._ask_sieve(self._sieve) if self._sieve else self._ask_sweep("main", self._main)

    def _submit(self, search: str, most_work: int, item: Callable[[], _Result]) -> bool:
        self._work[search] += most_work
        self._n_out[search] += 1
        self._workers.submit(lambda: (search, most_work, item()), may_wait=self._n_ahead() == 1)
        return True

    def _ask_sweep(self, search: str, sweep: Sweep) -> bool:
        if not sweep.waiting:
            return False
        # While parts are scarce they come back soon, to be split.
        is_scarce = sweep.n_parts < self._n_ahead() // 2
        work = self._item_work // 4 + 1 if is_scarce else self._item_work
        floor = max(sweep.level, self._proof.floor)
        return self._submit(search, work, partial(self._walk, sweep, sweep.hand_out(), floor, work))

    def _walk(self, sweep: Sweep, part: Part, floor: int, work: int) -> _Result:
        self._checkpoint()
        tree = self._trees.take()
        tree.start(part)
        boxes, before = [], tree.total_work
        while not tree.is_done and (tree.total_work - before < work or tree.is_midway):
            self._checkpoint()
            if box := tree.run(floor, SLICE):
                floor = self._reduction.problem.weight(box)
                boxes = [self._expand(box, floor)]
        rest, done = tree.rest(), tree.total_work - before
        self._trees.give_back(tree)

        def conclude() -> None:
            sweep.take_back(rest, done, self._n_ahead())
            if sweep.is_done():
                self._proof.prove(sweep.level)

        return _Result(done, boxes, conclude)

    def _expand(self, box: Box, weight: int) -> Box:
        box = self._reduction.expand(box)
        if self._heaviest is None or weight > self._heaviest[0]:
            self._heaviest = weight, box
        return box

    def _ask_sieve(self, search: sieve.Sieve) -> bool:
        floor, batches = self._proof.floor, search.hand_out(self._item_work // 4 + 1)

        def sift() -> _Result:
            results = [search.sift(batch, floor) for batch in batches]
            return _Result(sum(work for _, work in results), [], partial(conclude, results))

        def conclude(results: list[tuple[list[sieve.Features], int]]) -> None:
            for batch, (passed, _) in zip(batches, results, strict=True):
                search.take_back(batch, passed)
            if search.is_done() and not search.is_futile():
                parts = [only(features) for features in search.passed]
                self._main = Sweep(floor, parts)
                self._upper_bounds = UpperBoundSearch(self._item_work, parts)
                if not parts:
                    self._proof.prove(floor)
            if search.is_done() or search.is_futile():
                self._sieve = None

        return bool(batches) and self._submit("sieve", 0, sift)

    def _ask_neighbourhood(self) -> bool:
        neighbourhood, start = self._neighbourhood, self._proof.incumbent
        allowance = int((self._work["main"] + self._work["upper bound"]) * _SIDE_SHARE)
        is_large = self._proof.problem.n_rows > _MOST_ROWS_FOR_NEIGHBOURS
        if self._n_out["neighbourhood"] or is_large or start is None:
            return False

        def improve() -> _Result:
            box, before = start, neighbourhood.work
            until = before + 8 * self._item_work
            while neighbourhood.deserves_more(allowance) and neighbourhood.work < until:
                self._checkpoint()
                box = neighbourhood.improve(box) or box
            return _Result(neighbourhood.work - before, [] if box is start else [box])

        return neighbourhood.deserves_more(allowance) and self._submit("neighbourhood", 0, improve)

    def _ask_row_branching(self) -> bool:
        if self._n_out["rows"] or (search := self._row_branching) is None:
            return False
        floor, others = self._proof.floor, self._work["main"] + self._work["upper bound"]
        # Where it helps at all, it is far quicker than the tree.
        head_start = _ROW_BRANCHING_HEAD_START * self._item_work
        allowance = min(4 * others, head_start + int(others * _SIDE_SHARE))
        if search.total_work >= allowance:
            return False

        def run() -> _Result:
            level, boxes, before = floor, [], search.total_work
            until = min(allowance, before + 16 * self._item_work)
            while search.total_work < until and search.upper_bound > level:
                self._checkpoint()
                if box := search.run(level, SLICE):
                    level = self._reduction.problem.weight(box)
                    boxes = [self._expand(box, level)]
            conclude = partial(self._proof.prove, search.upper_bound)
            return _Result(search.total_work - before, boxes, conclude)

        return self._submit("rows", 0, run)

"""One branch and bound, walked by one or more threads that pass each other unvisited subtrees."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType

from csd.search.exact._walk import Walk

_PATIENCE = 0.02  # Seconds that an idle thread waits before it checks whether to stop.


class ParallelSearch:
    """The calling thread works through `advance`; others join it after `recruit`."""

    def __init__(self, tree: Walk, run_slice: Callable[[Walk], None]) -> None:
        self._trees, self._run_slice = [tree], run_slice
        self._waiting: list[Sequence[tuple[int, ...]]] = [()]
        self._n_busy = 0
        self._is_dismissed = False
        # Code takes the lock, not the condition, whose `__enter__` Ctrl-C could leave locked.
        self._lock = threading.Lock()
        self._change = threading.Condition(self._lock)
        self._pool: ThreadPoolExecutor | None = None
        self._others: list[Future[None]] = []

    def __enter__(self) -> "ParallelSearch":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._lock:
            self._is_dismissed = True
            self._change.notify_all()
        if self._pool:
            self._pool.shutdown()

    @property
    def total_work(self) -> int:
        return sum(tree.total_work for tree in self._trees)

    def is_done(self) -> bool:
        """True once every subtree has been walked to its end."""
        with self._lock:
            return not self._waiting and self._n_busy == 0

    def recruit(self, trees: list[Walk]) -> None:
        self._trees += trees
        self._pool = ThreadPoolExecutor(len(trees))
        self._others = [self._pool.submit(self._work, tree) for tree in trees]

    def advance(self) -> None:
        for other in self._others:
            if other.done():
                other.result()  # Raises what that thread raised.
        self._take_turn(self._trees[0])

    def _work(self, tree: Walk) -> None:
        while not self._is_dismissed:
            self._take_turn(tree)

    def _take_turn(self, tree: Walk) -> None:
        if tree.is_done:
            with self._lock:
                if not self._waiting:
                    self._change.wait(_PATIENCE)
                    return
                decisions = self._waiting.pop()
                self._n_busy += 1
            tree.start(decisions)
        self._run_slice(tree)
        with self._lock:
            if tree.is_done:
                self._n_busy -= 1
                self._change.notify_all()
            elif self._n_busy + len(self._waiting) < len(self._trees) and (
                part := tree.give_away()
            ):
                self._waiting.append(part)
                self._change.notify_all()

"""Threads that do work items in any order, but return the results in the order of submission."""

import threading
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import Generic, TypeVar

Result = TypeVar("Result")


class WorkerPool(Generic[Result]):
    """With one thread, the caller does each work item itself when it asks for the result.

    Only `SimpleQueue` is used to wait, since Ctrl-C can leave other locks of `threading` held.
    """

    def __init__(self, n_threads: int) -> None:
        self._n_threads = n_threads
        self._threads: list[threading.Thread] = []
        self._items: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._results: deque[Callable[[], Result]] = deque()

    def __len__(self) -> int:
        return len(self._results)

    def submit(self, item: Callable[[], Result], may_wait: bool = False) -> None:
        """With `may_wait` the item is not worth a thread, as its result is asked for at once."""
        if self._n_threads == 1 or may_wait:
            self._results.append(item)
            return
        outcome: SimpleQueue[Result | BaseException] = SimpleQueue()

        def do() -> None:
            try:
                outcome.put(item())
            except BaseException as error:
                outcome.put(error)

        def wait() -> Result:
            if isinstance(result := outcome.get(), BaseException):
                raise result
            return result

        self._results.append(wait)
        self._items.put(do)
        if len(self._threads) < min(self._n_threads, len(self._results)):
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()

    def next_result(self) -> Result:
        """That of the oldest work item. Raises what the item raised."""
        return self._results.popleft()()

    def shutdown(self) -> None:
        """Wait for the threads to end. They do the remaining items, which should then be quick."""
        for _ in self._threads:
            self._items.put(None)
        for thread in self._threads:
            if thread.is_alive():
                thread.join()

    def _serve(self) -> None:
        while item := self._items.get():
            item()

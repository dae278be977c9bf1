"""Threads that do chores in any order, but hand back the results in the order of asking."""

import threading
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import Generic, TypeVar

Result = TypeVar("Result")


class Crew(Generic[Result]):
    """With one thread, the caller does each chore itself when it asks for the result.

    Only `SimpleQueue` is used to wait, since Ctrl-C can leave other locks of `threading` held.
    """

    def __init__(self, n_threads: int) -> None:
        self._n_threads = n_threads
        self._threads: list[threading.Thread] = []
        self._chores: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._results: deque[Callable[[], Result]] = deque()

    def __len__(self) -> int:
        return len(self._results)

    def add(self, chore: Callable[[], Result], may_wait: bool = False) -> None:
        """With `may_wait` the chore is not worth a thread, as its result is asked for at once."""
        if self._n_threads == 1 or may_wait:
            self._results.append(chore)
            return
        outcome: SimpleQueue[Result | BaseException] = SimpleQueue()

        def do() -> None:
            try:
                outcome.put(chore())
            except BaseException as error:
                outcome.put(error)

        def wait() -> Result:
            if isinstance(result := outcome.get(), BaseException):
                raise result
            return result

        self._results.append(wait)
        self._chores.put(do)
        if len(self._threads) < min(self._n_threads, len(self._results)):
            self._threads.append(threading.Thread(target=self._serve, daemon=True))
            self._threads[-1].start()

    def next_result(self) -> Result:
        """That of the oldest chore. Raises what the chore raised."""
        return self._results.popleft()()

    def dismiss(self) -> None:
        """Wait for the threads to end. They do the remaining chores, which should then be quick."""
        for _ in self._threads:
            self._chores.put(None)
        for thread in self._threads:
            if thread.is_alive():
                thread.join()

    def _serve(self) -> None:
        while chore := self._chores.get():
            chore()

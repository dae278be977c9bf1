"""One time limit for all the searches of a question."""

import math
import time

_LEAST_SHARE = 0.25  # What a search keeps of its time, however long its preparation took.


class Deadline:
    """It runs from now. Each search gets an even share of the time left, and at most `each`."""

    def __init__(self, seconds: float = math.inf, each: float = math.inf) -> None:
        self._end, self._each = time.monotonic() + seconds, each
        self._first: float | None = None
        self.n_searches = 1.0  # Those still expected.

    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def is_over(self) -> bool:
        """The first search always runs."""
        return self._first is not None and self.seconds_left() <= 0

    def take_share(self, prepared: float) -> float | None:
        """The timeout of a search whose preparation has already taken these seconds."""
        share = min((self.seconds_left() + prepared) / self.n_searches, self._each)
        self._first, self.n_searches = self._first or share, max(self.n_searches - 1, 1)
        return None if share == math.inf else max(share - prepared, _LEAST_SHARE * share, 1e-9)

    def like_first(self) -> "Deadline":
        """For searches that are compared with the first, and so need as much time each."""
        return Deadline(each=self._first or min(self.seconds_left(), self._each))

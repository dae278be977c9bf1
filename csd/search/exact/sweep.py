"""One walk over the whole tree, in parts that are handed out and come back smaller."""

from collections.abc import Sequence

from csd.search.exact.parts import Part, Subtree


class Sweep:
    """Looks for boxes above `level` and the floor. Once it is done, there are none left."""

    def __init__(self, level: int, parts: Sequence[Part] = (None,)) -> None:
        self.level = level
        self.work = 0  # Of the parts that have come back.
        self.waiting = list(parts)
        self._n_out = 0

    @property
    def n_parts(self) -> int:
        return len(self.waiting) + self._n_out

    def is_done(self) -> bool:
        return self.n_parts == 0

    def hand_out(self) -> Part:
        self._n_out += 1
        return self.waiting.pop()

    def take_back(self, rest: tuple[Subtree, ...], work: int, n_wanted: int) -> None:
        """Subtrees near the root are the largest, so they are split off until there are enough."""
        self._n_out -= 1
        self.work += work
        while len(rest) > 1 and self.n_parts + 1 < n_wanted:
            self.waiting.append(rest[:1])
            rest = rest[1:]
        if rest:
            self.waiting.append(rest)

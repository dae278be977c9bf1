"""Upper bounds on quality while the main tree is unfinished.

A depth-first search proves nothing until it ends. But a search for boxes above a high level ends
soon, and proves that none is above it. So a second tree lowers that level in steps.
"""

from csd.search.exact._walk import Walk


class Ceiling:
    def __init__(self, tree: Walk, little_work: int) -> None:
        self.tree, self.level = tree, 0
        self._little_work = little_work
        self._step = 0
        self._work_before = 0

    def aim(self, floor: int, bound: int) -> int:
        """The level to run the tree at, between the best weight known and the upper bound.

        Each step down should cost about as much work as all earlier ones together. One that
        costs three times that is abandoned for a shorter one.
        """
        cost = self.tree.total_work - self._work_before
        fair_cost = max(self._work_before, self._little_work)
        if self._step == 0:
            self._step = (bound - floor) // 16
        elif not self.tree.is_done:
            if cost < 3 * fair_cost or self._step == 1:
                return self.level
            self._step //= 4
        elif cost > fair_cost:
            self._step //= 2
        elif cost < fair_cost // 3:
            self._step += (self._step + 1) // 2
        self._step = max(min(self._step, (bound - floor) // 3), 1)
        self.level, self._work_before = bound - self._step, self.tree.total_work
        self.tree.start()
        return self.level

"""Upper bounds on the weight while the main sweep is unfinished.

A depth-first search has no useful upper bound until it ends. But asked only for boxes above a high
level, it ends soon, and that level is then proven. So further sweeps lower the level in steps.
"""

import math
from collections.abc import Sequence

from csd.search.exact.parts import Part
from csd.search.exact.sweep import Sweep


class UpperBoundSearch:
    def __init__(self, little_work: int, parts: Sequence[Part] = (None,)) -> None:
        self._little_work, self._parts = little_work, parts
        self._sweep: Sweep | None = None
        self._step = self._work_before = 0
        self._costs: list[tuple[int, int]] = []  # The level and the work of each earlier sweep.

    def sweep(self, floor: int, upper_bound: int) -> Sweep:
        """The one to work on. Steps are sized to cost about as much as all before."""
        if self._sweep is None:
            self._step = (upper_bound - floor) // 16
        else:
            cost, fair_cost = self._sweep.work, max(self._work_before, self._little_work)
            if not self._sweep.is_done():
                if self._sweep.level < upper_bound and (cost < 6 * fair_cost or self._step == 1):
                    return self._sweep
                self._step //= 3
            else:
                if cost > fair_cost:
                    self._step -= self._step // 3
                elif cost < fair_cost // 4:
                    self._step += (self._step + 1) // 2
            self._work_before += cost
            self._costs.append((self._sweep.level, cost + 1))
        self._step = max(min(self._step, (upper_bound - floor) // 8), 1)
        self._sweep = Sweep(upper_bound - self._step, self._parts)
        return self._sweep

    def expects_more_than(self, work: int, floor: int) -> bool:
        """Will a sweep at the floor cost more, if costs keep growing as in the last steps?"""
        if self._sweep is None:
            return False
        costs = [*self._costs, (self._sweep.level, self._sweep.work + 1)]
        level, cost = max(costs, key=lambda each: each[1])
        for earlier_level, earlier_cost in reversed(self._costs):
            if 3 * earlier_cost <= cost and earlier_level > level:
                growth = math.log(cost / earlier_cost) / (earlier_level - level)
                return growth * (level - floor) > math.log(max(work, 1) / cost)
        return False

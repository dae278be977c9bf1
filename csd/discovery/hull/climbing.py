"""A local search for all slopes at once, which leaves few corners for a proof to find.

A proof is much cheaper if it need not be repeated. Most missing corners differ from a known one in
one cut, and one pass over the table gives all such neighbours of a box.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from csd.discovery.hull.corners import Hull, Point
from csd.model.polishing import loosened
from csd.search.heuristics._neighbours import Neighbours


class Climb:
    def __init__(self, hull: Hull) -> None:
        self._hull, self._neighbours = hull, Neighbours(hull.problem, hull.sizes)
        self._visited: set[Point] = set()

    def run(self, corners: Callable[[], Iterable[Point]]) -> None:
        """Add the neighbours of these corners, and then those of the corners that they become."""
        hull = self._hull
        while hull.seconds_left() > 0:
            new = (p for p in corners() if p in hull.boxes and p not in self._visited)
            if (corner := next(new, None)) is None:
                return
            self._visited.add(corner)
            if not (box := hull.boxes[corner]).empty:
                with suppress(TimeoutError):
                    self._add_best(self._neighbours.of([box, *loosened(box)], hull.checkpoint))

    def _add_best(self, candidates: np.ndarray) -> None:
        """Add the candidate that is furthest above the hull, while there is one."""
        hull, sizes, weights = self._hull, candidates["size"], candidates["weight"]
        left = np.flatnonzero(candidates["closeness"] == 1)
        while len(left) and hull.seconds_left() > 0:
            heights = weights[left] - hull.weight_at(sizes[left])
            best = heights.argmax()
            if heights[best] > 0:
                hull.add([self._neighbours.box(left[best])])
            heights[best] = 0
            left = left[heights > 0]

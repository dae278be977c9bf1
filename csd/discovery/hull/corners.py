"""What is known of the upper convex hull of all admissible boxes.

A box is a point: its size and its weight. The hull of the boxes found so far lies inside the true
one, and the envelope outside. Searching along an edge either finds a box above it, which becomes
a new corner, or proves that the edge is part of the true hull.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from csd.discovery.hull.envelope import Envelope
from csd.model.box import EMPTY, Box
from csd.model.objectives import WEIGHT_BUDGET, as_integers
from csd.model.polishing import simplified, tightened
from csd.model.problem import BoxMeasure, Outcome, Problem

# Sums above this come from weights that were rounded, whose noise must not look like a corner.
_EXACT_SUMS = 2**45
_NOISE = 1e-9  # Of the sum of all positive weights.


class Point(NamedTuple):
    size: int | Fraction
    weight: int | Fraction


class Edge(NamedTuple):
    left: Point
    right: Point

    @property
    def slope(self) -> Fraction:
        return Fraction(self.right.weight - self.left.weight, self.right.size - self.left.size)

    @property
    def level(self) -> Fraction:
        """The edge lies on the line `weight = slope * size + level`."""
        return self.left.weight - self.slope * self.left.size


class Hull:
    """`guess` is a heuristic. `prove`, if given, takes the options of Exact's search."""

    def __init__(
        self,
        problem: Problem,
        sizes: np.ndarray,
        guess: Callable[..., Outcome],
        prove: Callable[..., Outcome] | None,
        timeout: float,
    ) -> None:
        self.problem, self.sizes = problem, sizes
        self.can_prove = prove is not None
        self.boxes: dict[Point, Box] = {}
        self.found_at: dict[Point, float] = {}
        self.envelope = Envelope.of_rows(sizes, problem.weights)
        self.is_infeasible = False
        self._failed: Outcome | None = None
        self.tries: Counter[Fraction] = Counter()  # Attempts at a proof, by slope.
        self._guess, self._prove = partial(guess, checkpoint=self.checkpoint), prove
        self._started, self._timeout = time.monotonic(), timeout
        self._guessed: set[Fraction] = set()
        self._proven: dict[Fraction, Fraction] = {}  # By slope, a level that no box exceeds.
        # The two ends count as corners even where the constraints rule their boxes out.
        self._corners = [Point(0, 0), Point(int(sizes.sum()), int(problem.weights.sum()))]
        is_exact = max(self._corners[1].size, problem.trivial_bound) < _EXACT_SUMS
        self._noise = 0 if is_exact else _NOISE * problem.trivial_bound
        self.add([EMPTY, Box()])

    def elapsed(self) -> float:
        return time.monotonic() - self._started

    def seconds_left(self) -> float:
        return 0.0 if self._failed else self._timeout - self.elapsed()

    def checkpoint(self) -> None:
        if self.seconds_left() <= 0:
            raise TimeoutError

    def with_failure(self, outcome: Outcome) -> Outcome:
        """The series ends when a solver fails, and its answer says so."""
        if self._failed is None:
            return outcome
        return replace(outcome, failure=self._failed.failure, message=self._failed.message)

    def corners(self) -> list[Point]:
        return self._corners

    def weight_at(self, sizes: np.ndarray) -> np.ndarray:
        return np.interp(sizes, *np.array(self._corners, dtype=float).T)

    def edges(self) -> list[Edge]:
        return [Edge(*pair) for pair in pairwise(self._corners)]

    def is_proven(self, edge: Edge) -> bool:
        return self._proven.get(edge.slope, math.inf) <= edge.level + Fraction(self._noise)

    def add(self, boxes: Iterable[object]) -> None:
        for box in boxes:
            if not isinstance(box, Box):
                continue
            members = self.problem.members(box)
            point = Point(int(self.sizes @ members), int(self.problem.weights @ members))
            if point not in self.boxes and self.problem.admits(box):
                self.found_at[point], self.boxes[point] = self.elapsed(), box
                self._corners = self._upper_hull(sorted({*self._corners, point}))

    def guess(self, edges: Callable[[], Iterable[Edge]]) -> None:
        """Try the heuristic along these edges, until it has tried all that they become."""
        while self.seconds_left() > 0:
            edge = next((edge for edge in edges() if edge.slope not in self._guessed), None)
            if edge is None:
                return
            self._guessed.add(edge.slope)
            self.add([self._guess(self._along(edge.slope)[0]).box])

    def aim(self, measure: BoxMeasure) -> None:
        """Try the heuristic on a measure. That reaches small pure boxes, which steep edges miss."""
        if self.seconds_left() > 0:
            self.add([self._guess(replace(self.problem, measure=measure)).box])

    def prove(self, slope: Fraction, seconds: float, enough: float | None = None) -> None:
        """Seek the highest box across this slope, unless none is above the level `enough`."""
        assert self._prove is not None
        self.tries[slope] += 1
        problem, scale = self._along(slope)
        nearest = max(self.boxes, key=lambda p: p.weight - slope * p.size, default=None)
        outcome = self._prove(
            problem,
            timeout=None if seconds == math.inf else max(seconds, 1e-3),
            known=[] if nearest is None else [self.boxes[nearest]],
            enough=None if enough is None or nearest is None else math.floor(enough * scale),
        )
        self.add([*(box for _, box in outcome.incumbents), outcome.box])
        self.is_infeasible = outcome.status == "infeasible"
        self._failed = outcome if outcome.failure else None
        if outcome.bound is not None:
            level = outcome.bound / scale
            if outcome.status == "optimal":  # Exact, even if the weights had to be rounded.
                level = max(point.weight - slope * point.size for point in self.boxes)
            self._proven[slope] = min(level, self._proven.get(slope, level))
            self.envelope = self.envelope.below(float(slope), float(level))
        if outcome.interrupted:
            raise KeyboardInterrupt

    def shortest_box(self, point: Point) -> Box:
        """The point's box without the conditions and bounds that decide no row."""
        box = self.boxes[point]
        same_rows = replace(self.problem, weights=np.where(self.problem.members(box), 1, -1))
        return simplified(same_rows, tightened(same_rows, box))

    def _along(self, slope: Fraction) -> tuple[Problem, Fraction]:
        """The problem in which a box weighs `scale * (weight - slope * size)`, and that scale."""
        weights, rise, run = self.problem.weights, slope.numerator, slope.denominator
        if run * int(np.abs(weights).sum()) + abs(rise) * int(self.sizes.sum()) < 2**62:
            tilted = run * weights - rise * self.sizes
            divisor = max(int(np.gcd.reduce(tilted)), 1)
            if np.abs(tilted).sum() // divisor <= WEIGHT_BUDGET:
                return replace(self.problem, weights=tilted // divisor), Fraction(run, divisor)
        tilted = weights - float(slope) * self.sizes
        rounded = as_integers(tilted)
        scale = Fraction(int(np.abs(rounded).sum())) / Fraction(np.abs(tilted).sum())
        return replace(self.problem, weights=rounded), scale

    def _upper_hull(self, points: list[Point]) -> list[Point]:
        corners: list[Point] = []
        for point in points:
            while len(corners) > 1 and not self._is_above(corners[-1], corners[-2], point):
                corners.pop()
            corners.append(point)
        return corners

    def _is_above(self, point: Point, left: Point, right: Point) -> bool:
        run, rise = right.size - left.size, right.weight - left.weight
        height = run * (point.weight - left.weight) - rise * (point.size - left.size)
        return height > self._noise * run

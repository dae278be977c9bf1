"""A search that branches on rows, for features that rise and fall together; see docs/exact.md.

A cut on one such feature says little, as any other could make the same cut. But a positive row
that is taken in widens the box on all features at once, and brings negative rows along.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from csd.model.box import Box, Span
from csd.model.encoded_constraints import EncodedConstraints
from csd.model.problem import Problem
from csd.search.exact._matching import match
from csd.search.exact.limits import is_limited

MOST_PAIRS = 25_000_000  # Of a positive and a negative row. One step may compare them all.
PROMISE = 0.25
_WORK_PER_STEP = 30_000  # The interpreter's.

Steps = Iterator[int | Box]  # Work done, or a better box.


class _Node(NamedTuple):
    """The boxes at least as wide as `bounds`, with no further positive rows but `positives`."""

    bounds: np.ndarray  # Each feature's least and greatest code in the rows taken.
    weight: int  # Of the rows within them.
    positives: np.ndarray  # The rows outside them, by rising distance.
    negatives: np.ndarray
    distances: np.ndarray  # By row.
    refused: tuple[int, ...]
    n_checked: int  # This many refused rows are known not to come along with any of `positives`.


def if_promising(problem: Problem, floor: int) -> "RowBranching | None":
    """The search, if one row's pairs already take most of the way from the ideal to the floor."""
    n_pairs = np.count_nonzero(problem.weights > 0) * np.count_nonzero(problem.weights < 0)
    has_switches = (problem.nominal | problem.has_missing).any()
    if not 0 < n_pairs <= MOST_PAIRS or has_switches or is_limited(problem):
        return None
    search = RowBranching(problem)
    gap = search.upper_bound - floor
    return search if search.first_upper_bound() - floor <= PROMISE * gap else None


class RowBranching:
    """`upper_bound` is proven, for boxes above the floors that `run` has been given."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.upper_bound, self.total_work = problem, problem.trivial_bound, 0
        constraints = problem.constraints
        self._features = [f for f in range(problem.n_features) if constraints.permit({f})]
        self._points = np.ascontiguousarray(problem.codes[self._features].T)
        self._floor = self._level = 0
        self._steps = self._search()

    def first_upper_bound(self) -> int:
        """An upper bound on the boxes that hold the first positive row. It shows if pairs help."""
        root = self._root()
        node = self._take(root, root.positives[-1])
        return node.weight + int(self._unpaired(node)[0].clip(0).sum())

    def run(self, floor: int, work: int) -> Box | None:
        """Go on for about `work` steps. Returns a box heavier than `floor` once one turns up."""
        self._floor, until = max(floor, self._floor), self.total_work + work
        self._level = max(self._level, self._floor)
        for step in self._steps:
            if isinstance(step, Box):
                return step
            self.total_work += step + _WORK_PER_STEP
            if self.total_work >= until:
                break
        return None

    def _search(self) -> Steps:
        """First without k and the quotas, which is quick and gives an upper bound."""
        constraints = self._problem.constraints
        if not constraints.permit(set(self._features)):
            for step in self._walk(replace(constraints, k=None, quotas=())):
                yield 0 if isinstance(step, Box) else step
            self.upper_bound, self._level = self._level, self._floor
        yield from self._walk(constraints)
        self.upper_bound = self._level

    def _walk(self, constraints: EncodedConstraints) -> Steps:
        root = self._root()
        stack = [root] if len(root.positives) else []
        while stack:
            node = stack.pop()
            if node.bounds is root.bounds:  # Nothing comes along with a single row.
                unpaired, work = self._problem.weights[node.positives], 0
            else:
                unpaired, work = self._unpaired(node)
            yield work
            positives, unpaired = node.positives[unpaired >= 0], unpaired[unpaired >= 0]
            if node.weight + int(unpaired.sum()) <= self._level:
                continue
            if len(positives) == 0:
                yield from self._choose_features(node, constraints)
                continue
            # The rows that are mostly unpaired hold the upper bound up. Try the farthest.
            is_costly = unpaired > self._problem.weights[positives] // 2
            index = len(positives) - 1 - int(is_costly[::-1].argmax())
            row, node = int(positives[index]), node._replace(positives=np.delete(positives, index))
            stack.append(node._replace(refused=(*node.refused, row), n_checked=len(node.refused)))
            stack.append(self._take(node, row))
            yield len(self._features) * (len(positives) + len(node.negatives))

    def _root(self) -> _Node:
        constraints, weights = self._problem.constraints, self._problem.weights
        last = self._problem.n_levels[self._features] - 1
        low = np.where([f in constraints.no_lower for f in self._features], 0, last + 1)
        high = np.where([f in constraints.no_upper for f in self._features], last, -1)
        bounds = np.array([low, high], dtype=np.int32)
        return _Node(
            bounds, 0, np.flatnonzero(weights > 0), np.flatnonzero(weights < 0), weights, (), 0
        )

    def _take(self, node: _Node, row: int) -> _Node:
        """The node's boxes that hold `row`, which is no longer among its positive rows."""
        weights, point = self._problem.weights, self._points[row]
        bounds = np.array([np.minimum(node.bounds[0], point), np.maximum(node.bounds[1], point)])
        rows = np.concatenate([node.positives[node.positives != row], node.negatives])
        points, distances = self._points[rows], np.zeros(len(weights), dtype=np.int64)
        distances[rows] = np.abs(points - points.clip(*bounds)).sum(axis=1)
        weight = node.weight + int(weights[row] + weights[rows[distances[rows] == 0]].sum())
        rows = rows[distances[rows] > 0]
        rows = rows[distances[rows].argsort(kind="stable")]
        is_positive = weights[rows] > 0
        return _Node(
            bounds, weight, rows[is_positive], rows[~is_positive], distances, node.refused, 0
        )

    def _unpaired(self, node: _Node) -> tuple[np.ndarray, int]:
        refused = np.array(node.refused[node.n_checked :], dtype=np.int64)
        rows = node.positives, node.negatives, node.distances, refused
        return match(self._points, self._problem.weights, node.bounds, *rows)

    def _choose_features(self, node: _Node, constraints: EncodedConstraints) -> Steps:
        """Keep the node's bounds on few enough features, and yet most negative rows outside.

        On the best box's features, these bounds keep its positive rows and no more negative ones.
        Of the rows still inside, take the one that fewest features exclude. Either one of those
        features is chosen, or none of them ever is.
        """
        points, magnitudes = self._points[node.negatives], -self._problem.weights[node.negatives]
        excludes = (points < node.bounds[0]) | (points > node.bounds[1])
        all_rows, all_columns = np.arange(len(points)), np.arange(len(self._features))
        stack: list[tuple[list[int], np.ndarray, np.ndarray]] = [([], all_rows, all_columns)]
        if constraints.permit(set(self._features)):
            stack = [(all_columns.tolist(), all_rows[:0], all_columns[:0])]
        while stack:
            chosen, rows, columns = stack.pop()
            if (weight := node.weight - int(magnitudes[rows].sum())) > self._level:
                self._level = weight
                yield Box({self._features[c]: Span(*node.bounds[:, c].tolist()) for c in chosen})
            n_more = (constraints.k or len(self._features)) - len(chosen)
            if n_more <= 0:
                continue
            table = excludes[rows][:, columns]
            counts, gains = table.sum(axis=1), magnitudes[rows] @ table
            yield 2 * table.size
            best_gains = sum(sorted(gains.tolist())[-n_more:])
            if weight + min(int(magnitudes[rows] @ (counts > 0)), best_gains) <= self._level:
                continue
            hardest = table[np.where(counts > 0, counts, len(columns) + 1).argmin()]
            options = np.flatnonzero(hardest)[gains[hardest].argsort(kind="stable")].tolist()
            is_left = ~hardest
            stack.append((chosen, rows, columns[is_left]))
            for option in options:  # The last one is tried first, so it keeps all others beside it.
                more = [*chosen, int(columns[option])]
                may_improve = n_more > 1 or weight + gains[option] > self._level
                if may_improve and constraints.permit({self._features[c] for c in more}):
                    stack.append((more, rows[~table[:, option]], columns[is_left]))
                is_left[option] = True

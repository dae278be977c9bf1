"""Beam search for a quality measure, and under limits on rows.

A plain beam keeps only the best admissible boxes, and that fails here in two ways. A measure such
as lift favours a first cut so narrow that no second one can help. And under a limit such as
`min_precision`, every box on the way to a good one may be inadmissible.

So beside the beam run narrow *guides*, which rank the same candidates by other scores: some favour
wider boxes than the measure does, and some let a box miss the limits at a price. Every box that
enters the beam or a guide is expanded in the next round. Only the beam gives the answer.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from math import ceil, inf

import numpy as np

from csd.model.box import EMPTY, Box, Cut
from csd.model.polishing import loosened, simplified, tightened
from csd.model.problem import Problem
from csd.search.heuristics._neighbours import Neighbours

# Under a measure, guides score weight / size ** exponent, from WRAcc towards smaller boxes.
_SIZE_EXPONENTS = (0.0, 0.3, 0.6)
_SIZE_GUIDES_PENALTY = 2.0
# Under limits, guides score quality * closeness ** penalty. Closeness is 1 if a box is admissible.
_PENALTIES = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0)
# A guide's width, and the number of boxes whose features are swapped, as shares of the width.
_GUIDE_SHARE, _SWAP_SHARE = 0.4, 0.3


class _Ranking:
    """The `width` best boxes by one score.

    No two have the same shape, which is the set of bounds that a box has. Otherwise they would all
    be one box with slightly different values.
    """

    def __init__(self, width: int) -> None:
        self._width = width
        self._by_shape: dict[int, tuple[float, Box]] = {}
        self._floor = -inf

    def update(self, neighbours: Neighbours, scores: np.ndarray) -> list[Box]:
        """Let the best of the current candidates in. Returns those that entered."""
        by_shape, improved = self._by_shape, set()
        for index, score, shape in neighbours.leaders(scores, self._floor, self._width):
            if shape not in by_shape or score > by_shape[shape][0]:
                by_shape[shape] = score, neighbours.box(index)
                improved.add(shape)
        if not improved:
            return []
        ranked = sorted(by_shape.items(), key=lambda entry: -entry[1][0])[: self._width]
        self._by_shape = dict(ranked)
        if len(ranked) == self._width:
            self._floor = ranked[-1][1][0]
        return [box for shape, (_, box) in ranked if shape in improved]

    def best(self, n: int) -> list[tuple[float, Box]]:
        return list(self._by_shape.values())[:n]


class GuidedBeam:
    """Maximises the problem's measure, or without one the weight."""

    def __init__(self, problem: Problem, width: int) -> None:
        self._problem, self._measure = problem, problem.measure
        self._neighbours = Neighbours(problem, self._measure.sizes if self._measure else None)
        self._beam = _Ranking(width)
        self._guides: dict[int, _Ranking] = defaultdict(
            lambda: _Ranking(ceil(_GUIDE_SHARE * width))
        )
        self._n_swapped = ceil(_SWAP_SHARE * width)
        self._expanded: set[frozenset[tuple[int, Cut]]] = set()

    def run(self, checkpoint: Callable[[], None] | None = None) -> Box | None:
        """The best admissible box found. If `checkpoint` raises, `best` gives the best so far."""
        parents = self._not_yet_expanded([Box()])
        while parents:
            entered = self._round(self._neighbours.of(parents, checkpoint))
            looser = (each for _, box in self._beam.best(self._n_swapped) for each in loosened(box))
            parents = self._not_yet_expanded(entered) or self._not_yet_expanded(looser)
        return self.best()

    def best(self) -> Box | None:
        problem, options = self._problem, self._beam.best(1)
        if problem.admits(Box()):
            size = self._measure.sizes.sum() if self._measure else problem.n_rows
            sums = np.array([[size], [problem.weights.sum()]], dtype=float)
            options.insert(0, (self._quality(*sums)[0], Box()))
        if problem.admits(EMPTY):
            options.append((0.0, EMPTY))
        if not options:
            return None
        _, box = max(options, key=lambda option: option[0])
        # Where every row weighs -1, simplifying drops just the conditions that change no member.
        same_members = replace(problem, weights=np.full(problem.n_rows, -1))
        return simplified(same_members, tightened(problem, box))

    def _round(self, candidates: np.ndarray) -> list[Box]:
        size, weight, closeness = candidates["size"], candidates["weight"], candidates["closeness"]
        quality = self._quality(size, weight)
        entered = self._beam.update(self._neighbours, np.where(closeness == 1, quality, -inf))
        # A score that is not positive has no logarithm, and so enters no guide.
        with np.errstate(divide="ignore", invalid="ignore"):
            for guide, scores in enumerate(self._guide_scores(size, weight, quality, closeness)):
                entered += self._guides[guide].update(self._neighbours, scores)
        return entered

    def _quality(self, size: np.ndarray, weight: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._measure.quality(size, weight) if self._measure else weight

    def _guide_scores(
        self, size: np.ndarray, weight: np.ndarray, quality: np.ndarray, closeness: np.ndarray
    ) -> Iterator[np.ndarray]:
        constraints, log_closeness = self._problem.constraints, np.log(closeness)
        if self._measure:
            penalised, log_size = (
                np.log(weight) + _SIZE_GUIDES_PENALTY * log_closeness,
                np.log(size),
            )
            yield from (penalised - exponent * log_size for exponent in _SIZE_EXPONENTS)
        if constraints.row_limits or constraints.min_size > 1:
            log_quality = np.log(quality)
            yield from (log_quality + penalty * log_closeness for penalty in _PENALTIES)
            yield closeness

    def _not_yet_expanded(self, boxes: Iterable[Box]) -> list[Box]:
        new = []
        for box in boxes:
            if (key := frozenset(box.cuts.items())) not in self._expanded:
                self._expanded.add(key)
                new.append(box)
        return new

"""The peeling phase of PRIM (Friedman and Fisher, 1999)."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from csd._utils.parameters import share
from csd.model.box import EMPTY, Box, Cut, Subset
from csd.model.problem import Outcome, Problem
from csd.search.heuristics._prim import Peeler


def search(problem: Problem, *, alpha: float = 0.05, beta0: float = 0.0) -> Outcome:
    """The paper's PRIM: each peel leaves the heaviest box, and the heaviest on the way wins."""
    peels, weights, sizes = _peel(problem, alpha, beta0)
    n_peels = weights.index(max(weights))
    if sizes[n_peels] == 0:
        return Outcome(EMPTY)
    return Outcome(Box(dict(_cuts_after(problem, peels[:n_peels]))))


def trajectory(
    problem: Problem, sizes: np.ndarray, *, alpha: float = 0.05, beta0: float = 0.0
) -> list[Box]:
    """Classic PRIM's boxes, from the whole table to the purest one.

    Each peel raises the precision, or the mean, most per row that it removes. This is Friedman and
    Fisher's patient criterion; without it, peels of whole categories would use up the rows at once.
    `sizes` are the sample weights as integers. Of the limits on rows, only `min_size` applies.
    """
    peels, box_weights, box_sizes = _peel(problem, alpha, beta0, sizes)
    means = list(map(Fraction, box_weights, box_sizes))
    boxes = [Box()]
    for feature, cut in _cuts_after(problem, peels[: means.index(max(means))]):
        boxes.append(Box({**boxes[-1].cuts, feature: cut}))
    return boxes


def _peel(
    problem: Problem, alpha: float, beta0: float, sizes: np.ndarray | None = None
) -> tuple[list[tuple[int, int, int]], list[int], list[int]]:
    if share("alpha", alpha) in (0, 1):
        raise ValueError(f"alpha must lie strictly between 0 and 1, not {alpha!r}")
    return Peeler(problem, alpha, sizes).run(share("beta0", beta0))


def _cuts_after(
    problem: Problem, peels: Iterable[tuple[int, int, int]]
) -> Iterator[tuple[int, Cut]]:
    """For each peel, its feature and the cut that it leaves there."""
    cuts: dict[int, Cut] = {}
    for feature, first, last in peels:
        cut = cuts.get(feature) or problem.full_cut(feature)
        if first == problem.n_levels[feature]:
            cut = cut._replace(missing=False)
        elif isinstance(cut, Subset):
            cut = cut._replace(codes=cut.codes - {first})
        else:
            cut = cut._replace(low=last + 1) if first == 0 else cut._replace(high=first - 1)
        cuts[feature] = cut
        yield feature, cut

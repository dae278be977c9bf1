"""Post-processing of an exact method's box. Neither step loses weight or breaks a rule."""

from collections.abc import Iterator

import numpy as np

from csd.box import Box, Cut, Span, Subset
from csd.problem import Problem


def tightened(problem: Problem, box: Box) -> Box:
    """Move each bound that excludes a row to the members' extreme value, as the paper does.

    Categories without a member, and missing values if no member has one, go outside.
    """
    box = problem.normalised(box)
    members = problem.members(box)
    cuts: dict[int, Cut] = {}
    for feature, cut in box.cuts.items():
        n_levels = int(problem.n_levels[feature])
        codes = problem.codes[feature][members]
        present = codes[codes < n_levels]
        missing = len(present) < len(codes)
        if isinstance(cut, Subset):
            cuts[feature] = Subset(frozenset(np.unique(present).tolist()), missing)
        elif len(present) == 0:
            cuts[feature] = cut
        else:
            low, high = cut.low, cut.high
            if low > 0:
                low = min(int(present.min()), problem.low_range(feature)[1])
            if high < n_levels - 1:
                high = max(int(present.max()), problem.high_range(feature)[0])
            cuts[feature] = Span(low, high, missing)
    return Box(cuts, box.empty)


def simplified(problem: Problem, box: Box) -> Box:
    """Drop conditions, then single bounds, for as long as the box is no lighter without them."""
    box = problem.normalised(box)
    while simpler := next(_removals(problem, box), None):
        box = problem.normalised(simpler)
    return box


def _removals(problem: Problem, box: Box) -> Iterator[Box]:
    outside = {feature: ~problem.inside(feature, cut) for feature, cut in box.cuts.items()}
    failures = np.sum(list(outside.values()), axis=0, dtype=np.int32)
    looser = [(feature, problem.full_cut(feature)) for feature in reversed(list(box.cuts))]
    for feature, cut in box.cuts.items():
        last = int(problem.n_levels[feature]) - 1
        if isinstance(cut, Span) and cut.low <= cut.high:
            looser += [
                (feature, cut._replace(low=0)),
                (feature, cut._replace(high=last)),
            ]
    for feature, cut in looser:
        if cut != box.cuts[feature]:
            gained = (failures == 1) & outside[feature] & problem.inside(feature, cut)
            candidate = Box({**box.cuts, feature: cut})
            if problem.weights @ gained >= 0 and problem.admits(candidate):
                yield candidate

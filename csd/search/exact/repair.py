"""Move one bound of a box so that it meets the limits on sums over rows."""

from collections.abc import Iterator

import numpy as np

from csd.model.box import Box, Span
from csd.model.problem import Problem


def repairs(problem: Problem, box: Box) -> Iterator[Box]:
    """For each ordered feature and side, the heaviest move that meets the row limits and the size.

    Other constraints are not checked, and sums are floats: the caller must verify what it keeps.
    """
    constraints, box = problem.constraints, problem.normalised(box)
    terms = [
        problem.weights,
        np.ones(problem.n_rows),
        *(r.coefficients for r in constraints.row_limits),
    ]
    least = np.array([-np.inf, constraints.min_size, *(r.least for r in constraints.row_limits)])[
        :, None
    ]
    for feature in np.flatnonzero(~problem.nominal).tolist():
        if not constraints.permit({*box.cuts, feature}):
            continue
        cut, n_levels = (
            box.cuts.get(feature) or problem.full_cut(feature),
            problem.n_levels[feature],
        )
        assert isinstance(cut, Span)
        rows = problem.members(Box({f: c for f, c in box.cuts.items() if f != feature}))
        codes = problem.codes[feature, rows]
        bins = np.array([np.bincount(codes, term[rows], n_levels + 1) for term in terms])
        gaps = bins[:, n_levels:] * cut.missing
        by_high = np.cumsum(bins[:, cut.low : n_levels], axis=1) + gaps
        by_low = np.cumsum(bins[:, : cut.high + 1][:, ::-1], axis=1) + gaps
        for sums in (by_high, by_low):
            if len(fitting := np.flatnonzero((sums >= least).all(axis=0))):
                reach = int(fitting[sums[0, fitting].argmax()])
                low = cut.low if sums is by_high else cut.high - reach
                yield Box({**box.cuts, feature: Span(low, low + reach, cut.missing)})

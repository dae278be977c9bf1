"""Polishing keeps the weight and the rules, and leaves nothing to remove."""

import numpy as np
import oracle

from csd.model.box import Box, Span
from csd.model.polishing import simplified, tightened


def test_nothing_removable_is_left():
    n_changed = 0
    for seed in range(300):
        problem, rng = oracle.varied_problem(seed, n_rows=40), np.random.default_rng(seed)
        options = [list(oracle.all_cuts(problem, f)) for f in range(problem.n_features)]
        start = Box({f: cuts[rng.integers(len(cuts))] for f, cuts in enumerate(options)})
        if not problem.admits(start):
            continue
        box = simplified(problem, tightened(problem, start))
        assert problem.admits(box), seed
        assert problem.weight(box) >= problem.weight(start), seed
        for feature, cut in box.cuts.items():
            looser = {problem.full_cut(feature)}
            if isinstance(cut, Span) and cut.low <= cut.high:
                looser |= {cut._replace(low=0), cut._replace(high=problem.n_levels[feature] - 1)}
            for other in looser - {cut}:
                assert problem.weight(Box(box.cuts | {feature: other})) < problem.weight(box), seed
        n_changed += box != problem.normalised(start)
    assert n_changed > 20

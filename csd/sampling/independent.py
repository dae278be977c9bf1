"""Each row is drawn by itself. A sample weight says how much it matters, and moves with it."""

from statistics import NormalDist

import numpy as np

from csd.data.scores import RowScores
from csd.sampling.base import Part, Sampling, Scores, n_held

_ONE_SIGMA = 0.6827


class Independent(Sampling):
    def split(
        self, scores: Scores, strata: list[np.ndarray], share: float, random: np.random.Generator
    ) -> tuple[Part[Scores], Part[Scores]]:
        held = np.zeros(len(scores.values), dtype=bool)
        for rows in strata:
            held[random.permutation(rows)[: n_held(len(rows), share)]] = True
        return (~held, scores.take(~held)), (held, scores.take(held))

    def shuffled(self, scores: Scores, random: np.random.Generator) -> tuple[None, Scores]:
        return None, scores.take(random.permutation(len(scores.values)))

    def p_value(self, scores: RowScores, members: np.ndarray, n_rules: int) -> float:
        drawn = super().p_value(scores, members, n_rules)
        if scores.sample_weight is None or scores.is_constant():
            return drawn
        # Random draws understate chance where heavy rows gather in the rule. The interval does not.
        quality, (low, _) = scores.nwracc(members), self.interval(scores, members, _ONE_SIGMA)
        return max(drawn, NormalDist().cdf(-quality / max(quality - low, 1e-12)))

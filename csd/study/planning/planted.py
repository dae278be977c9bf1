"""Synthetic data sets with a planted rule.

Features are standard normal. The rule's conditions are equally strict, and together hold about a
quarter of the rows. Those rows are positive, and then each label is flipped with the probability
`noise`. A decoy correlates with one of the rule's features, and has no further say in the label.
"""

import math
from statistics import NormalDist
from typing import Any, NamedTuple, Self

import numpy as np

from csd._utils.parameters import share, whole_number
from csd.description.conditions import Range
from csd.description.subgroup import Subgroup

# Raise this with any change in the tables, so that their searches run again.
REVISION = 1
# A study's file of how well its rules recover the planted ones, and its columns.
RECOVERY_FILE = "recovery.csv"
RECOVERY_KEY = ("dataset", "fold", "method", "k", "timeout")
RECOVERY_SCORES = ("jaccard", "precision", "recall", "decoys")

_SHARE_INSIDE = 0.27  # With 0.25, bounds would lie on the quartiles, which favours binning.
_MOST_FEATURES, _MOST_CELLS = 10_000, 50_000_000
_DECIMALS = 4  # Rounding hides the last bits, in which platforms differ.


class Planted(NamedTuple):
    rows: int = 1000
    features: int = 20  # With the rule's and the decoys.
    k: int = 3
    noise: float = 0.1
    decoys: int = 0
    correlation: float = 0.9
    seed: int = 0

    @classmethod
    def checked(cls, settings: dict[str, Any]) -> Self:
        """What the config's schema leaves open."""
        given = cls(**settings)
        whole_number("rows", given.rows, least=20)
        whole_number("features", given.features, most=_MOST_FEATURES)
        noise, correlation = share("noise", given.noise), share("correlation", given.correlation)
        if noise >= 0.5:
            raise ValueError(f"noise must be below 0.5, which leaves no signal, not {noise}")
        if correlation == 1:
            raise ValueError("correlation must be below 1, which makes a decoy a copy")
        if (needed := given.k + given.decoys) > given.features:
            raise ValueError(
                f"features must be at least k plus decoys ({needed}), not {given.features}"
            )
        if given.rows * given.features > _MOST_CELLS:
            raise ValueError(f"rows times features must be at most {_MOST_CELLS:,}")
        return given._replace(noise=noise, correlation=correlation)

    @property
    def names(self) -> list[str]:
        return [f"x{position}" for position in range(self.features)]

    @property
    def rule(self) -> Subgroup:
        """In turn a lower bound, an upper bound, and both."""
        inside = _SHARE_INSIDE ** (1 / self.k)
        one, two = (round(NormalDist().inv_cdf(p), 2) for p in (inside, (1 + inside) / 2))
        bounds = [(-one, None), (None, one), (-two, two)]
        positions = enumerate(self._order[: self.k])
        return Subgroup(tuple(Range(f"x{at}", at, *bounds[n % 3]) for n, at in positions))

    @property
    def decoy_names(self) -> list[str]:
        return [f"x{position}" for position in self._order[self.k : self.k + self.decoys]]

    def columns(self) -> dict[str, np.ndarray]:
        """The features, and then `target`."""
        values, order = self._random(1).standard_normal((self.features, self.rows)), self._order
        for number, decoy in enumerate(order[self.k : self.k + self.decoys]):
            values[decoy] *= math.sqrt(1 - self.correlation**2)
            values[decoy] += self.correlation * values[order[number % self.k]]
        values.round(_DECIMALS, out=values)
        inside = self.rule.contains(values.T)
        labels = inside ^ (self._random(2).random_sample(self.rows) < self.noise)
        return dict(zip(self.names, values, strict=True)) | {"target": labels.astype(np.int64)}

    @property
    def _order(self) -> list[int]:
        """The positions of the rule's features, of the decoys, and of the rest."""
        return self._random(0).permutation(self.features).tolist()

    def _random(self, stream: int) -> np.random.RandomState:
        """Unlike a Generator's, its numbers stay the same in all versions of numpy."""
        return np.random.RandomState([self.seed, stream])

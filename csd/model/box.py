"""A box over rank codes: what a search returns.

A feature with L distinct values has the codes 0 ... L - 1, and the code L where it is missing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Span(NamedTuple):
    """The codes from `low` to `high`, both inside, of an ordered feature.

    With low > high it holds no value, and so at most the missing rows.
    """

    low: int
    high: int
    missing: bool = False

    def holds(self, codes: np.ndarray, n_levels: int) -> np.ndarray:
        inside = (codes >= self.low) & (codes <= self.high)
        return inside | (codes == n_levels) if self.missing else inside


class Subset(NamedTuple):
    """Some categories of a nominal feature."""

    codes: frozenset[int]
    missing: bool = False

    def holds(self, codes: np.ndarray, n_levels: int) -> np.ndarray:
        inside = np.zeros(n_levels + 1, dtype=bool)
        inside[list(self.codes)] = True
        inside[n_levels] = self.missing
        return inside[codes]


Cut = Span | Subset


@dataclass(frozen=True)
class Box:
    """Cuts by feature index. `Box()` holds every row, and `Box(empty=True)` none."""

    cuts: Mapping[int, Cut] = field(default_factory=dict)
    empty: bool = False


EMPTY = Box(empty=True)

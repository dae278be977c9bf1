"""A box over rank codes: what a search returns.

A feature with L distinct values has the codes 0 ... L - 1, and the code L where it is missing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np


class Span(NamedTuple):
    """A range of an ordered feature's codes.

    Attributes
    ----------
    low, high : int
        The first and last code inside. With low > high, at most the missing rows are inside.
    missing : bool
        Whether rows without a value are inside.
    """

    low: int
    high: int
    missing: bool = False

    def holds(self, codes: np.ndarray, n_levels: int) -> np.ndarray:
        inside = codes <= self.high
        if self.low > 0:
            inside &= codes >= self.low
        return inside | (codes == n_levels) if self.missing else inside


class Subset(NamedTuple):
    """Some categories of a nominal feature.

    Attributes
    ----------
    codes : frozenset of int
        The codes of the categories inside.
    missing : bool
        Whether rows without a value are inside.
    """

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
    """A subgroup as a search sees it: cuts on the ranks of the values.

    Attributes
    ----------
    cuts : dict of int to Span or Subset
        The cut of each restricted feature, by its index. `Box()` holds every row.
    empty : bool
        Whether the box holds no row at all.

    Examples
    --------
    The three lowest values of feature 0, and one category of feature 4 or no value there:

    >>> box = Box({0: Span(0, 2), 4: Subset(frozenset({1}), missing=True)})
    >>> box.cuts[0].holds(np.array([0, 2, 3]), n_levels=4)
    array([ True,  True, False])
    >>> box.cuts[4].holds(np.array([0, 1, 2]), n_levels=2)
    array([False,  True,  True])
    """

    cuts: Mapping[int, Cut] = field(default_factory=dict)
    empty: bool = False


EMPTY = Box(empty=True)

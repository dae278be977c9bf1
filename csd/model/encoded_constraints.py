"""Constraints as the searches see them: on feature indices, rank codes and rows."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Quota(NamedTuple):
    """At most `most` of these features are selected."""

    name: str
    features: frozenset[int]
    most: int


class Distance(NamedTuple):
    """The selected features and `features` differ in at least `least` places."""

    features: frozenset[int]
    least: int


class RowLimit(NamedTuple):
    """The integer coefficients of the members sum to at least `least`."""

    name: str
    coefficients: np.ndarray
    least: int


class RoundedLimit(NamedTuple):
    """A limit of which the searches get a looser form, since its integers are too large."""

    exact: RowLimit
    strict: RowLimit  # Every box that meets this one meets the exact one.


@dataclass(frozen=True)
class EncodedConstraints:
    """A feature is selected if its cut, alone, excludes a row.

    A box without members counts as the empty box, which selects no feature.
    """

    k: int | None = None
    # Forbidden and exclusive features, and the deselection dissimilarity.
    quotas: tuple[Quota, ...] = ()
    min_size: int = 0
    # Features whose low code must stay 0, or whose high code must stay the last.
    no_lower: frozenset[int] = frozenset()
    no_upper: frozenset[int] = frozenset()

    # Of these, all but the row limits need a solver.
    required: frozenset[int] = frozenset()
    distances: tuple[Distance, ...] = ()
    row_limits: tuple[RowLimit, ...] = ()
    min_excluded: int = 0  # Rows that each selected feature's cut excludes on its own.
    # The least and greatest code that a limited bound may have; see Problem.low_range.
    low_ranges: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    high_ranges: Mapping[int, tuple[int, int]] = field(default_factory=dict)

    # Fields go by position too, so new ones come last.
    # Every search takes this one; see Problem.is_short.
    max_categories: int | None = None
    rounded_limits: tuple[RoundedLimit, ...] = ()

    @property
    def need_solver(self) -> bool:
        return bool(
            self.required
            or self.distances
            or self.min_excluded > 1
            or self.low_ranges
            or self.high_ranges
        )

    @cached_property
    def only_limit_features(self) -> bool:
        """Are k and the quotas all there is?"""
        return self == EncodedConstraints(self.k, self.quotas)

    def all_quotas(self, n_features: int) -> tuple[Quota, ...]:
        """The quotas, with k among them where it binds."""
        if self.k is None or self.k >= n_features:
            return self.quotas
        return (Quota("k", frozenset(range(n_features)), self.k), *self.quotas)

    def hold_exactly(self, members: np.ndarray) -> bool:
        return all(x.coefficients[members].sum() >= x.least for x, _ in self.rounded_limits)

    def strict(self) -> "EncodedConstraints":
        strict = {limit.name: limit for _, limit in self.rounded_limits}
        limits = tuple(strict.get(limit.name, limit) for limit in self.row_limits)
        return replace(self, row_limits=limits, rounded_limits=())

    def permit(self, selected: Set[int]) -> bool:
        """May these features be restricted together? If so, any subset may too."""
        return (self.k is None or len(selected) <= self.k) and all(
            len(quota.features & selected) <= quota.most for quota in self.quotas
        )

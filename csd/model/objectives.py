"""What a search maximises, and the integer row weights that express it."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from csd.data.columns import LARGEST_EXACT_FLOAT
from csd.data.target import Target
from csd.data.weights import in_lowest_terms

# Weights sum to at most this in magnitude, so solvers that report doubles stay exact.
WEIGHT_BUDGET = LARGEST_EXACT_FLOAT // 8


class Objective(ABC):
    """A figure of a set of rows that grows with the sum of their `weights`."""

    def __init__(self, target: Target) -> None:
        self.target = target

    @cached_property
    @abstractmethod
    def weights(self) -> np.ndarray:
        """One integer per row."""

    @abstractmethod
    def quality(self, members: np.ndarray) -> float:
        """The figure, computed from the target itself and so without any rounding of weights."""

    @abstractmethod
    def quality_at(self, weight: int) -> float:
        """The figure of a box with this weight."""

    @cached_property
    def _positive_weight(self) -> int:
        return int(self.weights[self.weights > 0].sum())


class WRAcc(Objective):
    """Size times shift of the mean, reported as nWRAcc."""

    @cached_property
    def weights(self) -> np.ndarray:
        target, n_rows = self.target, len(self.target.values)
        if target.kind == "binary" and target.sample_weight is None:
            positives = int(np.count_nonzero(target.values))
            divisor = np.gcd(n_rows, positives)
            return np.where(target.values, (n_rows - positives) // divisor, -positives // divisor)
        given = target.sample_weight
        counts = np.ones(n_rows) if given is None else in_lowest_terms(given)
        values = target.values.astype(np.float64) - float(target.values.min())
        weights = as_integers(counts * (counts.sum() * values - (counts * values).sum()))
        if not (weights > 0).any():
            raise ValueError("the sample weights are so uneven that only one class counts")
        return weights

    def quality(self, members: np.ndarray) -> float:
        return self.target.nwracc(members)

    def quality_at(self, weight: int) -> float:
        return weight / self._positive_weight


class Imitation(Objective):
    """Hamming similarity to the rows of an original subgroup."""

    def __init__(self, target: Target, original: np.ndarray) -> None:
        super().__init__(target)
        self._original = original

    @cached_property
    def weights(self) -> np.ndarray:
        counts = row_counts(self.target)
        return np.where(self._original, counts, -counts)

    def quality(self, members: np.ndarray) -> float:
        return self.target.agreement(members, self._original)

    def quality_at(self, weight: int) -> float:
        total = int(np.abs(self.weights).sum())
        return (weight + total - self._positive_weight) / total


def row_counts(target: Target, budget: int = WEIGHT_BUDGET) -> np.ndarray:
    """The sample weights as integers."""
    if target.sample_weight is None:
        return np.ones(len(target.values), dtype=np.int64)
    return as_integers(in_lowest_terms(target.sample_weight), budget)


def as_integers(values: np.ndarray, budget: int = WEIGHT_BUDGET) -> np.ndarray:
    """Integers in the same proportions: exactly for whole numbers within the budget."""
    total = np.abs(values).sum()
    if not np.isfinite(total):
        raise ValueError("the target or the sample weights are too large to add up")
    if total > budget or (values != np.rint(values)).any():
        values = np.rint(values / total * budget)
    whole = values.astype(np.int64)
    return whole // max(int(np.gcd.reduce(whole)), 1)

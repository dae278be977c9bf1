"""What a search maximises, and the integer row weights that express it."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property

import numpy as np

from csd.data.columns import LARGEST_EXACT_FLOAT
from csd.data.scores import RowScores
from csd.data.weights import in_lowest_terms
from csd.metrics import wracc
from csd.model.box import EMPTY, Box
from csd.model.measures import Measure, Population
from csd.model.problem import BoxMeasure, Problem

# Weights sum to at most this in magnitude, so solvers that report doubles stay exact.
WEIGHT_BUDGET = LARGEST_EXACT_FLOAT // 8
_ROUNDING_ERROR = 1e-12  # Under weights such as 0.1, "all rows" may score a hair above zero.


class Objective(ABC):
    """A figure of a set of rows that grows with the sum of their `weights`."""

    label: str

    def __init__(self, target: RowScores) -> None:
        self.target = target

    @cached_property
    @abstractmethod
    def weights(self) -> np.ndarray:
        """One integer per row."""

    @abstractmethod
    def quality(self, members: np.ndarray) -> float:
        """The figure, computed from the target itself and so without any rounding of weights."""

    @abstractmethod
    def quality_at(self, weight: float) -> float:
        """The figure of a box with this weight."""

    @property
    def estimator_target(self) -> str:
        """The `target` with which an estimator maximises it."""
        return "binary" if self.target.is_binary else "numeric"

    @property
    def is_nwracc(self) -> bool:
        return self.label == WRAcc.label

    def stands_out(self, members: np.ndarray) -> bool:
        """Are these rows better than the table as a whole?"""
        return self.target.nwracc(members) > _ROUNDING_ERROR

    def is_worse_than_none(self, problem: Problem, box: object) -> bool:
        """Should "no rows" replace what a search has found? The paper's methods are left alone."""
        return False

    @cached_property
    def _positive_weight(self) -> int:
        return int(np.maximum(self.weights, 0).sum())


class WRAcc(Objective):
    """Size times shift of the mean, reported as nWRAcc."""

    label = "nWRAcc"

    @cached_property
    def weights(self) -> np.ndarray:
        target, n_rows = self.target, len(self.target.values)
        if target.is_binary and target.sample_weight is None:
            positives = int(np.count_nonzero(target.values))
            divisor = math.gcd(n_rows, positives)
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

    def quality_at(self, weight: float) -> float:
        return weight / self._positive_weight


class Measured(WRAcc):
    """A measure that also depends on the size, so that no single set of weights expresses it."""

    def __init__(self, target: RowScores, measure: Measure) -> None:
        super().__init__(target)
        self.label, self._measure = measure.label, measure
        total = len(target.values) if target.sample_weight is None else target.sample_weight.sum()
        self._whole = Population(float(total), target.mean())

    @cached_property
    def sizes(self) -> np.ndarray:
        return row_sizes(self.target)

    def quality(self, members: np.ndarray) -> float:
        share = self.target.average(members)
        return float(self._of(np.array([share]), np.array([self._wracc(members)]))[0])

    def of_sums(self, size: np.ndarray, weight: np.ndarray) -> np.ndarray:
        """The quality of boxes whose `sizes` and `weights` have these sums."""
        return self._of(size / self._total_size, weight * self._wracc_per_weight)

    def for_heuristics(self) -> BoxMeasure:
        return BoxMeasure(self.sizes, self.of_sums)

    def pivot(self) -> tuple[Fraction, Fraction] | None:
        """The measure's pivot, as a size and a weight."""
        if not self.target.is_binary:
            return None
        rate = Fraction(int(self.sizes @ self.target.values), self._total_size)
        if (pivot := self._measure.pivot(rate)) is None:
            return None
        return pivot[0] * self._total_size, pivot[1] * self._positive_weight / (rate * (1 - rate))

    @cached_property
    def _total_size(self) -> int:
        return int(self.sizes.sum())

    @cached_property
    def _wracc_per_weight(self) -> float:
        return self._wracc(self.weights > 0) / self._positive_weight

    def _wracc(self, members: np.ndarray) -> float:
        return wracc(self.target.values, members, self.target.sample_weight)

    def _of(self, share: np.ndarray, wracc: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.where(share > 0, self._measure.quality(share, wracc, self._whole), 0.0)


class Sum(Objective):
    """The plain sum of signed values."""

    label = "gain"
    estimator_target = "gain"

    @cached_property
    def weights(self) -> np.ndarray:
        return as_integers(self._gains)

    def quality(self, members: np.ndarray) -> float:
        return float(self._gains[members].sum())

    def quality_at(self, weight: float) -> float:
        return float(weight * np.abs(self._gains).sum() / np.abs(self.weights).sum())

    def stands_out(self, members: np.ndarray) -> bool:
        return self.quality(members) > 0

    def is_worse_than_none(self, problem: Problem, box: object) -> bool:
        return isinstance(box, Box) and problem.weight(box) < 0 and problem.admits(EMPTY)

    @cached_property
    def _gains(self) -> np.ndarray:
        weights = self.target.sample_weight
        return self.target.values if weights is None else self.target.values * weights


class Imitation(Objective):
    """Hamming similarity to the rows of an original subgroup."""

    label = "Hamming"

    def __init__(self, target: RowScores, original: np.ndarray) -> None:
        super().__init__(target)
        self._original = original

    @cached_property
    def weights(self) -> np.ndarray:
        counts = row_counts(self.target)
        return np.where(self._original, counts, -counts)

    def quality(self, members: np.ndarray) -> float:
        return self.target.agreement(members, self._original)

    def quality_at(self, weight: float) -> float:
        total = int(np.abs(self.weights).sum())
        return (weight + total - self._positive_weight) / total


def row_sizes(target: RowScores) -> np.ndarray:
    """Like `row_counts`, but a weight that is too small to count still gives its row a size."""
    return np.maximum(row_counts(target), 1)


def row_counts(target: RowScores) -> np.ndarray:
    """The sample weights as integers."""
    if target.sample_weight is None:
        return np.ones(len(target.values), dtype=np.int64)
    return as_integers(in_lowest_terms(target.sample_weight))


def as_integers(values: np.ndarray) -> np.ndarray:
    """Integers in the same proportions: exactly for whole numbers within the budget."""
    total = np.abs(values).sum()
    if not np.isfinite(total):
        raise ValueError("the target or the sample weights are too large to add up")
    if total > WEIGHT_BUDGET or (values != np.rint(values)).any():
        values = np.rint(values / total * WEIGHT_BUDGET)
    whole = values.astype(np.int64)
    return whole // max(int(np.gcd.reduce(whole)), 1)

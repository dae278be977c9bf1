"""A number for each row, whose sum a subgroup should make high. The searches know no more."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from csd.data.weights import in_lowest_terms
from csd.metrics import in_safe_range, nwracc


@dataclass(frozen=True)
class RowScores:
    values: np.ndarray  # Booleans (is the row positive?) or floats.
    sample_weight: np.ndarray | None = None

    sign: ClassVar[int] = 1  # If low values are sought, they are held with the other sign.

    @property
    def is_binary(self) -> bool:
        return self.values.dtype.kind == "b"

    @classmethod
    def signed(cls, values: np.ndarray) -> np.ndarray:
        return values if cls.sign > 0 else 0.0 - values

    def as_stated(self) -> "RowScores":
        """With the values that the user gave."""
        return RowScores(self.signed(self.values), self.sample_weight)

    def take(self, rows: np.ndarray) -> Self:
        weights = None if self.sample_weight is None else self.sample_weight[rows]
        return replace(self, values=self.values[rows], sample_weight=weights)

    def nwracc(self, members: np.ndarray) -> float:
        return nwracc(self.values, members, self.sample_weight)

    @property
    def relative_weights(self) -> np.ndarray | None:
        """For figures that the weights' unit does not change. Their products cannot overflow."""
        return None if self.sample_weight is None else in_safe_range(self.sample_weight)

    def average(self, values: np.ndarray) -> float:
        """Of a value for each row, under the sample weights; NaN without rows."""
        if len(values) == 0 or (self.sample_weight is not None and not self.sample_weight.any()):
            return math.nan
        return float(np.average(values, weights=self.relative_weights))

    def mean(self) -> float:
        """For a binary target, this is the positive rate."""
        return self.average(self.values)

    def agreement(self, first: np.ndarray, second: np.ndarray) -> float:
        """The Hamming similarity of two sets of rows."""
        return self.average(first == second)

    def is_constant(self) -> bool:
        values = self.values if self.sample_weight is None else self.values[self.sample_weight > 0]
        return len(values) == 0 or not np.count_nonzero(values != values[0])

    def sides(self) -> list[np.ndarray]:
        """The rows above the mean, and the others. For labels these are the two classes."""
        scores, counts = self, np.ones(len(self.values), dtype=bool)
        if self.sample_weight is not None:
            counts = self.sample_weight > 0
            scores = replace(self, sample_weight=in_lowest_terms(self.sample_weight))
        is_above = self.values > scores.mean()
        return [np.flatnonzero(is_above & counts), np.flatnonzero(~is_above & counts)]


def check_sample_weight(sample_weight: Any, n_rows: int) -> np.ndarray | None:
    if sample_weight is None:
        return None
    try:
        weights = np.asarray(sample_weight, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"sample weights must be numbers ({error})") from None
    if weights.shape != (n_rows,):
        raise ValueError(f"expected {n_rows} sample weights, got shape {weights.shape}")
    if not np.isfinite(weights).all() or (weights < 0).any():
        raise ValueError("sample weights must be finite, present and not negative")
    if not weights.any():
        raise ValueError("all sample weights are zero")
    return weights


def numbers_of(y: Any) -> np.ndarray:
    column = one_column(y)
    if column.dtype.kind in "Mm":
        raise ValueError("a numeric target must hold numbers, not dates or durations")
    try:
        values = column.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"a numeric target must hold numbers ({error})") from None
    return one_column(values)


def one_column(y: Any, what: str = "the target") -> np.ndarray:
    if y is None:
        raise ValueError("the search requires y to be passed, but the target y is None")
    labels = y.to_numpy() if hasattr(y, "iloc") else np.asarray(y)
    if labels.dtype.kind in "US" and not isinstance(y, np.ndarray):
        # numpy writes a NaN among texts as the label "nan".
        one_column(np.asarray(y, dtype=object), what)
    if isinstance(y, np.ndarray) and np.ma.is_masked(y):
        labels = np.where(np.ma.getmaskarray(y), np.array(None), labels)
    if labels.ndim == 2 and labels.shape[1] == 1:
        labels = labels[:, 0]
    if labels.ndim != 1:
        raise ValueError(f"{what} should be a 1d array, got shape {labels.shape}")
    if len(labels) == 0:
        raise ValueError(f"{what} is empty")
    kind = labels.dtype.kind
    if kind == "c":
        raise ValueError(f"Complex data not supported: {what}")
    if kind in "fOMm":
        if kind == "O":
            from pandas import isna

            n_missing = np.count_nonzero(isna(labels))
        else:
            n_missing = np.count_nonzero(labels != labels)
        if n_missing:
            raise ValueError(f"{what} is missing (NaN) in {n_missing} row(s); drop them first")
    if kind == "f" and np.isinf(labels).any():
        raise ValueError(f"{what} has infinite values")
    return labels

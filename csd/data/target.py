"""What a subgroup should capture: a label, or high values."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from csd.data.weights import check_counts, in_lowest_terms
from csd.metrics import in_safe_range, nwracc

MOST_NUMERIC_LABELS = 10  # With more different numbers, a column is taken for a quantity.
_MOST_CLASSES = 100


@dataclass(frozen=True)
class Target:
    kind: Literal["binary", "numeric"]
    values: np.ndarray  # Booleans (is the row positive?) or floats.
    sample_weight: np.ndarray | None = None
    positive: Any = None
    classes: np.ndarray | None = None  # All labels, sorted.
    name: str = "target"  # For plots.
    is_negated: bool = False  # A low mean is sought, so `values` has the other sign.
    weights_are_counts: bool = False  # A row stands for as many equal rows as its weight says.
    is_gain: bool = False  # The sum of the values is sought, not a high mean.
    codes: np.ndarray | None = None  # If each class is sought: every row's place in `classes`.

    def nwracc(self, members: np.ndarray) -> float:
        return nwracc(self.values, members, self.sample_weight)

    def mean(self) -> float:
        """The weighted mean, which for a binary target is the positive rate; NaN without rows."""
        weights = self.sample_weight
        if len(self.values) == 0 or (weights is not None and not weights.any()):
            return math.nan
        return float(np.average(self.values, weights=weights))

    def agreement(self, first: np.ndarray, second: np.ndarray) -> float:
        """The Hamming similarity of two sets of rows, under the sample weights."""
        return float(np.average(first == second, weights=self.sample_weight))

    def negated(self) -> "Target":
        return replace(self, values=0.0 - self.values, is_negated=not self.is_negated)

    def as_stated(self) -> "Target":
        """With the values that the user gave."""
        return self.negated() if self.is_negated else self

    def as_counts(self) -> "Target":
        check_counts(self.sample_weight)
        return replace(self, weights_are_counts=True)

    def counts(self) -> np.ndarray:
        """How many independent rows each row stands for."""
        if self.weights_are_counts and self.sample_weight is not None:
            return self.sample_weight.astype(np.int64)
        return np.ones(len(self.values), dtype=np.int64)

    def take(self, rows: np.ndarray) -> "Target":
        weights = None if self.sample_weight is None else self.sample_weight[rows]
        codes = None if self.codes is None else self.codes[rows]
        return replace(self, values=self.values[rows], sample_weight=weights, codes=codes)

    def for_label(self, label: Any) -> "Target":
        """Of a target from `class_target`, one class against the rest. None changes nothing."""
        if label is None:
            return self
        assert self.classes is not None
        values = np.asarray(self.codes == self.classes.tolist().index(label))
        return replace(self, values=values, positive=label, codes=None)

    def is_constant(self) -> bool:
        values = self.values if self.sample_weight is None else self.values[self.sample_weight > 0]
        return len(values) == 0 or not np.count_nonzero(values != values[0])


def binary_target(y: Any, positive: Any = None, sample_weight: Any = None) -> Target:
    """One label against the rest.

    Without `positive` there must be two labels. Of 0 and 1 (or -1 and 1, False and True) the
    positive one is 1; otherwise it is the rarer one, and on a tie that of the first row.
    """
    labels = one_column(y)
    weights = check_sample_weight(sample_weight, len(labels))
    try:
        classes = np.unique(labels)
    except TypeError:
        raise ValueError("the target mixes text and other values; use one type") from None
    if positive is None:
        positive = _default_positive(labels, classes, weights)
    elif not isinstance(positive, Hashable) or positive not in classes.tolist():
        raise ValueError(f"the target has no label {positive!r}; it has {_listing(classes)}")
    values = np.asarray(labels == positive)
    target = Target("binary", values, weights, positive, classes, _name_of(y))
    if target.is_constant():
        raise ValueError("the target has only one class among the rows that count")
    return target


def class_target(y: Any, sample_weight: Any = None) -> Target:
    """All labels, to be set against the rest one after the other."""
    labels = one_column(y)
    weights = check_sample_weight(sample_weight, len(labels))
    first = 0 if weights is None else int(weights.argmax())
    target = binary_target(y, labels[first : first + 1].tolist()[0], weights)
    assert target.classes is not None
    if len(target.classes) > _MOST_CLASSES:
        raise ValueError(
            f"the target has {len(target.classes):,} labels; a rule for each class takes at most "
            f"{_MOST_CLASSES}"
        )
    return replace(target, codes=np.searchsorted(target.classes, labels))


def numeric_target(y: Any, sample_weight: Any = None) -> Target:
    """A number whose mean should be high in the subgroup."""
    values = numbers_of(y)
    weights = check_sample_weight(sample_weight, len(values))
    target = Target("numeric", values, weights, name=_name_of(y))
    if target.is_constant():
        raise ValueError("the target has only one value (one class, or 1 sample)")
    return target


def target_like(fitted: Target, y: Any, sample_weight: Any = None) -> Target:
    """The target on other rows, where it may be constant. The positive label stays the same."""
    if fitted.classes is None:
        values = numbers_of(y)
    else:
        labels = one_column(y)
        values = np.asarray(labels == fitted.positive)
        if not values.any() and not set(labels.tolist()) <= set(fitted.classes.tolist()):
            raise ValueError(
                f"the target has no label {fitted.positive!r}, but others unseen in fit"
            )
    weights = check_sample_weight(sample_weight, len(values))
    return replace(fitted, values=values, sample_weight=weights)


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
    return in_safe_range(weights)


def _name_of(y: Any) -> str:
    name = y.columns[0] if hasattr(type(y), "columns") else getattr(y, "name", None)
    return name if isinstance(name, str) and name else Target.name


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


def is_rarer_by_chance(target: Target) -> bool:
    """Could other rows of the same kind have the other label as their default positive one?"""
    if target.classes is None or _has_natural_positive(target.classes):
        return False
    return abs(target.mean() - 0.5) < 1.5 / math.sqrt(target.counts().sum())  # 3 standard errors.


def _has_natural_positive(classes: np.ndarray) -> bool:
    return classes.tolist() in ([0, 1], [-1, 1])


def _default_positive(labels: np.ndarray, classes: np.ndarray, weights: np.ndarray | None) -> Any:
    if len(classes) == 1:
        raise ValueError(f"the target has only one class, {_listing(classes)}")
    if len(classes) > 2:
        if classes.dtype.kind == "f" and (classes != np.rint(classes)).any():
            raise ValueError(
                f"Unknown label type: the target is continuous ({len(classes)} values); "
                'pass target="numeric" to seek a high mean'
            )
        raise ValueError(
            f"Only binary classification is supported. The target has {len(classes)} classes "
            f"({_listing(classes)}); pass positive=LABEL to set one against the rest"
            + (', or target="numeric" to seek a high mean' if classes.dtype.kind in "iuf" else "")
        )
    first, second = classes.tolist()
    if _has_natural_positive(classes):
        return second
    like_first_row = labels == labels[0]
    weights = None if weights is None else in_lowest_terms(weights)
    is_rare = np.average(like_first_row, weights=weights) <= 0.5
    return first if (labels[0] == first) == is_rare else second


def _listing(classes: np.ndarray) -> str:
    return ", ".join(map(repr, classes[:6].tolist())) + (", ..." if len(classes) > 6 else "")

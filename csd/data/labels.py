"""The labels of a target, and which of them is the positive one."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from csd._utils.parameters import suggestion
from csd._utils.words import listing, tidy
from csd.data.spellings import is_missing_spelling
from csd.data.weights import in_lowest_terms
from csd.settings import typed

MOST_NUMERIC_LABELS = 10  # With more different numbers, a column is taken for a quantity.


def classes_of(labels: np.ndarray) -> np.ndarray:
    try:
        return np.unique(labels)
    except TypeError:
        raise ValueError("the target mixes text and other values; use one type") from None


def settled_positive(
    positive: Any, labels: np.ndarray, classes: np.ndarray, weights: np.ndarray | None = None
) -> Any:
    """Without `positive` there must be two labels. Of 0 and 1 (or -1 and 1, False and True) the
    positive one is 1; otherwise it is the rarer one, and on a tie that of the first row."""
    if positive is None:
        return _default_positive(labels, classes, weights)
    if not isinstance(positive, Hashable) or positive not in classes.tolist():
        raise ValueError(
            f"the target has no label {positive!r}; it has {listing(classes.tolist(), 6)}"
        )
    return positive


def label_spelt(given: str, labels: list[Any], column: str) -> Any:
    """The label that a user means, in any spelling that leaves no doubt."""
    if given in labels:
        return given
    word = tidy(given).casefold()
    alike = [label for label in labels if tidy(str(label)).casefold() == word]
    if not alike and (number := _as_number(word.replace(",", "."))) is not None:
        alike = [label for label in labels if _as_number(label) == number]
    if len(alike) == 1:
        return alike[0]
    message = f"the target {column!r} has no label {given!r}; it has {listing(labels, 8)}"
    message += suggestion(given, [label for label in labels if isinstance(label, str)])
    if word and is_missing_spelling(word):
        as_text = {} if isinstance(labels[0], str) else {"type": {column: "text"}}
        remedy = typed(not_missing=[given], **as_text)
        message += f". {given!r} is read as missing; keep it with {remedy}"
    raise ValueError(message)


def distinct_values(series: Any) -> list[Any]:
    if series.dtype.kind == "M":
        raise ValueError(f"the target {series.name!r} holds dates; it needs labels or numbers")
    values = series.dropna().drop_duplicates().tolist()
    # Missing values have made floats of 0 and 1.
    is_whole = series.dtype.kind == "f" and all(x.is_integer() and abs(x) < 2**53 for x in values)
    return list(map(int, values)) if is_whole else values


def refuse_single_value(series: Any, values: list[Any]) -> None:
    if len(values) == 1:
        where = f"or empty; if empty means no, use {typed(positive=values[0])}"
        where = where if series.hasnans else "in every row"
        raise ValueError(f"the target {series.name!r} is {values[0]!r} {where}")


def name_of(y: Any) -> str:
    name = y.columns[0] if hasattr(type(y), "columns") else getattr(y, "name", None)
    return name if isinstance(name, str) and name else "target"


def as_labels(series: Any, labels: list[Any]) -> Any:
    """With the type of its `distinct_values`."""
    is_whole = series.dtype.kind == "f" and type(labels[0]) is int
    return series.astype(np.int64) if is_whole else series


def has_natural_positive(classes: np.ndarray) -> bool:
    return classes.tolist() in ([0, 1], [-1, 1])


def _default_positive(labels: np.ndarray, classes: np.ndarray, weights: np.ndarray | None) -> Any:
    if len(classes) == 1:
        raise ValueError(f"the target has only one class, {listing(classes.tolist(), 6)}")
    if len(classes) > 2:
        if classes.dtype.kind == "f" and (classes != np.rint(classes)).any():
            raise ValueError(
                f"Unknown label type: the target is continuous ({len(classes)} values); "
                'pass target="numeric" to seek a high mean'
            )
        raise ValueError(
            f"Only binary classification is supported. The target has {len(classes)} classes "
            f"({listing(classes.tolist(), 6)}); pass positive=LABEL to set one against the rest"
            + (', or target="numeric" to seek a high mean' if classes.dtype.kind in "iuf" else "")
        )
    first, second = classes.tolist()
    if has_natural_positive(classes):
        return second
    like_first_row = labels == labels[0]
    weights = None if weights is None else in_lowest_terms(weights)
    is_rare = np.average(like_first_row, weights=weights) <= 0.5
    return first if (labels[0] == first) == is_rare else second


def _as_number(label: Any) -> float | None:
    try:
        return float(label) if isinstance(label, str) else label
    except ValueError:
        return None

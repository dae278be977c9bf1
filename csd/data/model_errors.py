"""A model's errors as a target."""

from typing import Any, Literal, get_args

import numpy as np

from csd._utils.parameters import suggestion
from csd._utils.warning import warn_caller
from csd.data.labels import MOST_NUMERIC_LABELS, classes_of, has_natural_positive, settled_positive
from csd.data.matching import check_row_order
from csd.data.scores import numbers_of, one_column

ErrorKind = Literal["misclassification", "false_positive", "false_negative", "absolute", "squared"]
ERROR_KINDS: tuple[str, ...] = get_args(ErrorKind)
NUMERIC_KINDS = ("absolute", "squared")


class ErrorArray(np.ndarray):
    """An array that remembers its `kind` and `index`, also in the slices of a cross-validation."""

    kind: str
    index: Any = None  # That of y or the prediction, if either was pandas'.
    positive: Any = None

    def __array_finalize__(self, source: Any) -> None:
        self.kind = getattr(source, "kind", "absolute")

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        if self.index is not None and isinstance(part, ErrorArray) and part.ndim == self.ndim == 1:
            part.index = self.index[np.arange(len(self))[key]]
        return part

    def copy(self, order: Any = "C") -> Any:
        return _as_errors(np.array(self), self.kind, self.index)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is computed from errors, such as `errors > 3`, is no longer of their kind."""
        return array[()] if return_scalar else array.view(np.ndarray)

    def __reduce__(self) -> tuple[Any, ...]:
        return _as_errors, (np.asarray(self), self.kind, self.index)

    def eligible(self) -> np.ndarray:
        """The rows that can be an error of this kind."""
        return ~np.isnan(self)


def errors(
    y: Any, prediction: Any, kind: ErrorKind | None = None, *, positive: Any = None
) -> ErrorArray:
    """Turn a model's errors into a target, to find where the model fails.

    Parameters
    ----------
    y, prediction : array-like
        The true and the predicted label or number of each row.
    kind : {"misclassification", "false_positive", "false_negative", "absolute", "squared"}
        By default "absolute" if `y` has over 10 different numbers or either has fractions, and
        "misclassification" otherwise, or if either is categorical.
    positive : label, optional
        For false positives and negatives. The default is that of the estimators.

    Returns
    -------
    ndarray
        To pass as `y` to any estimator, which then knows whether it is numeric. It is NaN in rows
        that cannot be a false positive (or negative), and the estimators leave those rows out.

    Examples
    --------
    >>> from csd import Exact
    >>> X, y, predicted = [[1], [2], [3], [4], [5]], [0, 0, 1, 0, 0], [0, 0, 1, 1, 1]
    >>> print(Exact().fit(X, errors(y, predicted)).subgroup_)
    x0 >= 4
    >>> errors(y, predicted, "false_positive").tolist()
    [0.0, 0.0, nan, 1.0, 1.0]
    """
    check_row_order(y=y, prediction=prediction)
    truth, predicted = one_column(y), one_column(prediction, "the prediction")
    if len(truth) != len(predicted):
        raise ValueError(f"y has {len(truth)} rows, but the prediction has {len(predicted)}")
    index = next((x.index for x in (y, prediction) if hasattr(type(x), "iloc")), None)
    are_classes = _is_categorical(y) or _is_categorical(prediction)
    kind = kind or ("misclassification" if are_classes else _default_kind(truth, predicted))
    if kind not in ERROR_KINDS:
        hint = suggestion(kind, ERROR_KINDS)
        raise ValueError(f"kind is one of {', '.join(ERROR_KINDS)}, not {kind!r}{hint}")
    if positive is not None and not kind.startswith("false"):
        raise ValueError("a positive label only matters for false positives and false negatives")
    if kind in NUMERIC_KINDS:
        distance = np.abs(_numbers(truth, "target", kind) - _numbers(predicted, "prediction", kind))
        return _as_errors(distance if kind == "absolute" else distance**2, kind, index)
    has_fractions = not are_classes and truth.dtype.kind == "f" and (truth % 1).any()
    if has_fractions and len(set(truth)) > MOST_NUMERIC_LABELS:
        raise ValueError(
            f"the target holds quantities such as {truth[truth % 1 > 0][0]:g}, not labels; "
            "predict numbers, and seek their absolute or squared error"
        )
    _check_labels(truth, predicted)
    if kind == "misclassification":
        return _as_errors(truth != predicted, kind, index)
    positive = _positive(positive, truth, predicted, kind)
    is_wrong = (truth == positive) != (predicted == positive)
    is_eligible = (truth == positive) == (kind == "false_negative")
    found = _as_errors(np.where(is_eligible, is_wrong, np.nan), kind, index)
    found.positive = positive
    return found


def _as_errors(values: np.ndarray, kind: str, index: Any = None) -> ErrorArray:
    marked = values.view(ErrorArray)
    marked.kind, marked.index = kind, index
    return marked


def _positive(given: Any, truth: np.ndarray, predicted: np.ndarray, kind: str) -> Any:
    """If all rows have one true label, only the prediction may show the other."""
    classes = classes_of(truth)
    if len(classes) > 1:
        return settled_positive(given, truth, classes)
    both = classes_of(np.concatenate([truth.astype(object), predicted.astype(object)]))
    if given is None and len(both) == 2 and not has_natural_positive(both):
        # The label under which these rows can be errors of this kind.
        return next(x for x in both if (x == classes[0]) == (kind == "false_negative"))
    return settled_positive(given, truth, both)


def _is_categorical(values: Any) -> bool:
    """In pandas, Arrow or Polars."""
    stored = getattr(values, "dtype", getattr(values, "type", ""))
    return str(stored).lower().startswith(("categor", "dictionary", "enum"))


def _default_kind(truth: np.ndarray, predicted: np.ndarray) -> ErrorKind:
    if truth.dtype.kind not in "biuf" or predicted.dtype.kind not in "biuf":
        return "misclassification"
    has_fractions = any((values % 1).any() for values in (truth, predicted))
    is_numeric = has_fractions or len(np.unique(truth)) > MOST_NUMERIC_LABELS
    return "absolute" if is_numeric else "misclassification"


def _numbers(values: np.ndarray, role: str, kind: str) -> np.ndarray:
    try:
        return numbers_of(values)
    except ValueError:
        raise ValueError(
            f"the {kind} error needs finite numbers, which the {role} does not hold; for labels, "
            "seek the misclassification"
        ) from None


def _check_labels(truth: np.ndarray, predicted: np.ndarray) -> None:
    """Scores, or labels in another spelling, would all count as wrong."""
    known, given = set(truth.tolist()), dict.fromkeys(predicted.tolist())
    unknown = [label for label in given if label not in known]
    spellings = {str(label).strip().casefold() for label in known}
    misspelt = [label for label in unknown if str(label).strip().casefold() in spellings]
    scores = [label for label in unknown if isinstance(label, float) and label % 1]
    if odd := misspelt or scores or (unknown if len(unknown) == len(given) else []):
        raise ValueError(
            f"the prediction has {odd[0]!r}, but the target has labels such as "
            f"{truth.tolist()[0]!r}; give predicted labels, spelt like the target's"
        )
    if unknown and (never := known - set(given)):  # As with 0 and 1 for -1 and 1.
        warn_caller(
            f"the prediction has {unknown[0]!r}, which the target lacks, and never "
            f"{min(never, key=str)!r}; if it names the labels otherwise, rename them"
        )

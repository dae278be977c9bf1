"""Quality and similarity of subgroups, from boolean membership arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


def wracc(y: ArrayLike, members: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
    """Weighted relative accuracy: the members' share of the rows, times their shift of the mean.

    Parameters
    ----------
    y : array of bool or numbers
        The target.
    members : array of bool
        The rows in the subgroup, as from `Subgroup.contains`.
    sample_weight : array of numbers, optional

    Examples
    --------
    >>> wracc([1, 1, 0, 0], [True, False, False, False])
    0.125
    """
    excess, total = _excess(y, sample_weight)
    return float(excess[_mask(members, len(excess))].sum() / total**2)


def nwracc(y: ArrayLike, members: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
    """`wracc`, with the same parameters, over the largest WRAcc that any set of rows has.

    It lies between -1 and 1, and is NaN for a constant y.

    Examples
    --------
    >>> nwracc([1, 1, 0, 0], [True, False, False, False])
    0.5
    """
    excess, _ = _excess(y, sample_weight)
    inside = excess[_mask(members, len(excess))].sum()
    largest = excess[excess > 0].sum()
    return float(inside / largest) if largest > 0 else float("nan")


def hamming(a: ArrayLike, b: ArrayLike) -> float:
    """The share of rows that are in both subgroups or in neither, from two boolean arrays.

    Examples
    --------
    >>> hamming([True, True, False, False], [True, False, False, False])
    0.75
    """
    first = np.asarray(a, dtype=bool)
    return float(np.mean(first == _mask(b, len(first))))


def jaccard(a: ArrayLike, b: ArrayLike) -> float:
    """Rows in both subgroups over rows in either, from two boolean arrays; NaN if both are empty.

    Examples
    --------
    >>> jaccard([True, True, False, False], [True, False, False, False])
    0.5
    """
    first = np.asarray(a, dtype=bool)
    second = _mask(b, len(first))
    either = np.count_nonzero(first | second)
    return float(np.count_nonzero(first & second) / either) if either else float("nan")


def deselection(new: Iterable[str], old: Iterable[str]) -> int:
    """How many of the feature names in `old` are not in `new`.

    Examples
    --------
    >>> deselection(new=["age", "plan"], old=["age", "spend", "calls"])
    2
    """
    return len(set(old) - set(new))


def in_safe_range(weights: np.ndarray) -> np.ndarray:
    """The same proportions, at a size where products of weights neither vanish nor overflow."""
    exponent = np.frexp(weights.max(initial=0))[1]
    return np.ldexp(weights, -exponent) if abs(exponent) > 100 else weights


def _excess(y: ArrayLike, sample_weight: ArrayLike | None) -> tuple[np.ndarray, float]:
    """Each row's distance from the mean, scaled so that it is exact for a 0/1 target."""
    values = np.asarray(y, dtype=np.float64)
    if values.ndim != 1 or len(values) == 0:
        raise ValueError(f"y must have one value per row, but its shape is {values.shape}")
    values = values - values.min()
    if sample_weight is None:
        return len(values) * values - values.sum(), len(values)
    weights = np.asarray(sample_weight, dtype=np.float64)
    if weights.shape != values.shape:
        raise ValueError(f"expected {len(values)} sample weights, got shape {weights.shape}")
    weights = in_safe_range(weights)
    total = float(weights.sum())
    return weights * (total * values - (weights * values).sum()), total


def _mask(members: ArrayLike, n_rows: int) -> np.ndarray:
    mask = np.asarray(members, dtype=bool)
    if mask.shape != (n_rows,):
        raise ValueError(f"expected {n_rows} memberships, got shape {mask.shape}")
    return mask

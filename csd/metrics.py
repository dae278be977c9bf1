"""Quality and similarity of subgroups, from boolean membership arrays."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike


def wracc(y: ArrayLike, members: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
    """The subgroup's share of the rows, times its shift of the mean of y."""
    excess, total = _excess(y, sample_weight)
    return float(excess[_mask(members, len(excess))].sum() / total**2)


def nwracc(y: ArrayLike, members: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
    """WRAcc over the largest WRAcc that any set of rows has: from -1 to 1, NaN for a constant y."""
    excess, _ = _excess(y, sample_weight)
    inside = excess[_mask(members, len(excess))].sum()
    largest = excess[excess > 0].sum()
    return float(inside / largest) if largest > 0 else float("nan")


def hamming(a: ArrayLike, b: ArrayLike) -> float:
    """The share of rows that are in both subgroups or in neither."""
    first = np.asarray(a, dtype=bool)
    return float(np.mean(first == _mask(b, len(first))))


def jaccard(a: ArrayLike, b: ArrayLike) -> float:
    """Rows in both subgroups over rows in either; NaN if both are empty."""
    first = np.asarray(a, dtype=bool)
    second = _mask(b, len(first))
    either = np.count_nonzero(first | second)
    return float(np.count_nonzero(first & second) / either) if either else float("nan")


def deselection(new: Iterable[str], old: Iterable[str]) -> int:
    """How many of the old description's features the new one leaves out."""
    return len(set(old) - set(new))


def in_safe_range(weights: np.ndarray) -> np.ndarray:
    """The same proportions, at a size where products of weights neither vanish nor overflow."""
    exponent = np.frexp(weights.max())[1]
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

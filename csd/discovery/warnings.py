"""What misleads: columns that fit chance or give the target away, and rules that say nothing."""

from collections.abc import Collection, Iterator

import numpy as np

from csd.data.columns import Column
from csd.data.table import Table
from csd.description.wording import category_counts
from csd.discovery.redundancy import rank_correlation
from csd.model.objectives import WRAcc
from csd.targets import Target

_MANY_CATEGORIES = 20
_FEW_ROWS_EACH = (20, 200)
_FEWEST_ROWS = 20
_GIVEAWAY = 0.98  # Of the quality that the target itself would reach.
_COPY = 0.999  # Rank correlation with a numeric target.
_FEWEST_EACH = 5  # Rows per category. Tinier ones fit any target.
_SAMPLE, _SAMPLING_ERROR = 2000, 0.2


def thin_columns(names: Collection[str], table: Table, target: Target) -> Iterator[tuple[str, int]]:
    """Those of the named columns that have many small categories, and how many.

    Some such categories always have a high rate by chance. Small is under 20 rows on average;
    among thousands, as of tail numbers, it is up to 200.
    """
    for column in table.columns:
        if column.kind == "nominal" and column.name in names:
            count = len(category_counts(column))
            few_rows = count * np.clip(count / 10, *_FEW_ROWS_EACH)
            if count > _MANY_CATEGORIES and target.counts()[~column.missing()].sum() < few_rows:
                yield column.name, count


def gives_target_away(column: Column, target: Target) -> bool:
    """Does one condition (nearly) reproduce the labels, or does the column copy the numbers?"""
    if len(target.values) < _FEWEST_ROWS or not target.can_leak:
        return False
    if not target.is_binary:
        return _copies_numbers(column, target.values)
    # An honest column may tell one class from all others, but seldom two.
    parts = target.parts().values()
    n_told = sum(not part.is_constant() and _separates(column, part) for part in parts)
    return n_told >= min(len(parts), 2)


def _separates(column: Column, target: Target) -> bool:
    weights = WRAcc(target).weights
    if column.kind == "nominal":
        sums = np.bincount(np.unique(column.values, return_inverse=True)[1], weights)
        has_few = len(sums) <= len(weights) / _FEWEST_EACH
        return has_few and bool(sums[sums > 0].sum() >= _GIVEAWAY * weights[weights > 0].sum())
    # Sorting every column of a large table is slow, and a sample clears most of them.
    if len(weights) > 10 * _SAMPLE and _sampled_cut(column, weights) < _GIVEAWAY - _SAMPLING_ERROR:
        return False
    return _best_cut(column, weights) >= _GIVEAWAY


def _sampled_cut(column: Column, weights: np.ndarray) -> float:
    """`_best_cut` on rows that are drawn in proportion to their weights."""
    spread = np.cumsum(np.abs(weights))
    rows = spread.searchsorted(np.random.default_rng(0).integers(spread[-1], size=_SAMPLE), "right")
    return _best_cut(column._replace(values=column.values[rows]), np.sign(weights[rows]))


def _best_cut(column: Column, weights: np.ndarray) -> float:
    """The nWRAcc of the best single bound."""
    _, codes = np.unique(column.values, return_inverse=True)
    missing = column.missing()
    missing_weight = weights[missing].sum()
    below = np.cumsum(np.bincount(codes, weights * ~missing))
    best = max(below.max(), (below[-1] - below).max(), below[-1], 0) + max(missing_weight, 0)
    return float(best / weights[weights > 0].sum())


def _copies_numbers(column: Column, values: np.ndarray) -> bool:
    """Any strong predictor tells high from low values. A copy also knows their order."""
    present = ~column.missing()
    if present.mean() < _GIVEAWAY:
        return False
    levels, values = column.values[present], values[present]
    if column.kind == "nominal":  # Each category stands for its mean.
        _, codes, counts = np.unique(levels, return_inverse=True, return_counts=True)
        if len(counts) > len(codes) / _FEWEST_EACH:
            return False
        levels = (np.bincount(codes, values) / counts)[codes]
    return abs(rank_correlation(levels, values)) >= _COPY

"""Conditions and columns that say the same thing."""

from collections.abc import Sequence

import numpy as np

from csd.data.columns import Column
from csd.data.table import Table
from csd.description.subgroup import Subgroup

# Least correlations: of the rows that two conditions select, and of two columns' ranks.
_SAME_FACT = 0.8
_SAME_ROWS = 0.99
_SAME_COLUMN = 0.95
_SAMPLE = 20_000


def same_facts(selections: Sequence[np.ndarray]) -> list[list[int]]:
    """Groups of positions, in each of which any two selections hold nearly the same rows."""
    groups: list[list[int]] = []
    for index, rows in enumerate(selections):
        for group in groups:
            if all(_correlation(rows, selections[other]) >= _SAME_FACT for other in group):
                group.append(index)
                break
        else:
            groups.append([index])
    return [group for group in groups if len(group) > 1]


def swapped_copies(
    original: Subgroup, alternative: Subgroup, table: Table
) -> tuple[tuple[str, str], ...]:
    """Each new feature of the alternative that copies one of the original, with that one.

    It does if the columns are nearly the same, or if their conditions select the same rows.
    """
    columns = dict(zip(table.names, table.columns, strict=True))
    pairs = []
    for new in (c for c in alternative.conditions if c.feature not in original.features):
        column, likeness = columns[new.feature], {}
        for old in (c for c in original.conditions if c.feature not in alternative.features):
            rows = _correlation(new.holds(column), old.holds(columns[old.feature]))
            if rows >= _SAME_ROWS or _is_copy(column, columns[old.feature]):
                likeness[old.feature] = rows
        if likeness:
            pairs.append((new.feature, max(likeness, key=likeness.__getitem__)))
    return tuple(pairs)


def rank_correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Spearman's, on a fixed sample of a long table; 0 if either is constant."""
    if len(first) > _SAMPLE:
        rows = np.random.default_rng(0).integers(len(first), size=_SAMPLE)
        first, second = first[rows], second[rows]
    return _correlation(_ranks(first), _ranks(second))


def _is_copy(first: Column, second: Column) -> bool:
    if "nominal" in (first.kind, second.kind):  # Other names for the same groups of rows.
        a, b = (np.unique(column.values, return_inverse=True)[1] for column in (first, second))
        return bool(a.max() == b.max() == len(np.unique(a * (b.max() + 1) + b)) - 1)
    present = ~(first.missing() | second.missing())
    if present.mean() < 0.5:
        return False
    return abs(rank_correlation(first.values[present], second.values[present])) >= _SAME_COLUMN


def _ranks(values: np.ndarray) -> np.ndarray:
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[codes]


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    a, b = first - first.mean(), second - second.mean()
    spread = np.sqrt((a * a).sum() * (b * b).sum())
    return float((a * b).sum() / spread) if spread else 0.0

"""Splitting the rows and shuffling the target, for the checks against chance.

Where weights are counts, a row stands for so many equal rows, and each of those is drawn by itself.
"""

from dataclasses import replace

import numpy as np

from csd.data.table import Table
from csd.data.target import Target
from csd.data.weights import in_lowest_terms

_MOST_DRAWS = 20_000_000

Rows = tuple[Table, Target]


def strata(target: Target) -> tuple[np.ndarray, np.ndarray]:
    """The rows of each class or, for a numeric target, on each side of the mean."""
    counts: bool | np.ndarray = True
    if target.sample_weight is not None:
        counts = target.sample_weight > 0
        target = replace(target, sample_weight=in_lowest_terms(target.sample_weight))
    is_above = target.values > target.mean()
    return np.flatnonzero(is_above & counts), np.flatnonzero(~is_above & counts)


def split(
    table: Table, target: Target, share: float, random: np.random.Generator
) -> tuple[Rows, Rows]:
    """The rows to search on, and the stratified `share` that is held out."""
    counts = target.counts()
    held = np.zeros_like(counts)
    for rows in strata(target) if target.codes is None else _classes(target.codes):
        size = int(counts[rows].sum())
        n_held = min(round(size * share), size - 1)
        if target.weights_are_counts:
            held[rows] = random.multivariate_hypergeometric(counts[rows], n_held)
        else:
            held[random.permutation(rows)[:n_held]] = 1
    return _part(table, target, counts - held), _part(table, target, held)


def shuffled(table: Table, target: Target, random: np.random.Generator) -> Rows:
    """The target dealt out anew. A sample weight that is no count moves with its label."""
    if not target.weights_are_counts:
        return table, target.take(random.permutation(table.n_rows))
    values, codes = np.unique(target.values, return_inverse=True)
    cells, counts = _random_cross_table(target.counts(), codes, len(values), random)
    rows, codes = np.divmod(cells, len(values))
    weights = counts.astype(np.float64)
    return table.take(rows), replace(target, values=values[codes], sample_weight=weights)


def _classes(codes: np.ndarray) -> list[np.ndarray]:
    return [np.flatnonzero(codes == code) for code in np.unique(codes)]


def _part(table: Table, target: Target, counts: np.ndarray) -> Rows:
    if target.weights_are_counts:
        target = replace(target, sample_weight=counts.astype(np.float64))
    return table.take(counts > 0), target.take(counts > 0)


def _random_cross_table(
    counts: np.ndarray, codes: np.ndarray, n_values: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A table of rows by target values with the given margins: its filled cells and their counts.

    Drawn one counted row at a time, or one cell at a time if there are fewer of those.
    """
    n_counted, n_cells = int(counts.sum()), len(counts) * n_values
    if n_values > 2 and min(n_counted, n_cells) > _MOST_DRAWS:
        raise ValueError(
            f"cannot shuffle {n_values:,} target values among {n_counted:,} counted rows; "
            "round the target to fewer values"
        )
    if n_counted <= n_cells:
        rows = np.arange(len(counts)).repeat(counts)
        cells = rows * n_values + random.permutation(codes.repeat(counts))
        return np.unique(cells, return_counts=True)
    drawn, left = np.zeros((len(counts), n_values), dtype=np.int64), counts.copy()
    for code, total in enumerate(np.bincount(codes, counts)):
        drawn[:, code] = random.multivariate_hypergeometric(left, int(total))
        left -= drawn[:, code]
    cells = np.flatnonzero(drawn)
    return cells, drawn.ravel()[cells]

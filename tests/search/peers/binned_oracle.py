"""The best conjunction of bins, by trying them all."""

from itertools import combinations

import numpy as np


def equal_width(values, count):
    edges = values.min() + (values.max() - values.min()) / count * np.arange(1, count)
    return np.searchsorted(edges, values, side="right")


def best_nwracc(binned, y, k):
    """`binned` holds each column's bin numbers."""
    weights = np.where(y == 1, np.sum(y == 0), -np.sum(y == 1))
    best = 0
    for size in range(1, k + 1):
        for columns in combinations(binned, size):
            _, cells = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
            best = max(best, np.bincount(cells.ravel(), weights).max())
    return best / weights[weights > 0].sum()

"""The best set of categories for one nominal feature."""

import numpy as np


def heaviest_subset(weights: np.ndarray, counts: np.ndarray, min_size: int) -> np.ndarray:
    """Which categories to keep: those of positive weight, and at least `min_size` rows.

    Rows that are still lacking come from the categories that cost least per row.
    """
    keep = weights > 0
    lacking = max(min_size, 1) - counts[keep].sum()
    if lacking > 0:
        others = np.flatnonzero(~keep & (counts > 0))
        others = others[np.argsort(-weights[others] / counts[others], kind="stable")]
        keep[others[: np.searchsorted(np.cumsum(counts[others]), lacking) + 1]] = True
    return keep

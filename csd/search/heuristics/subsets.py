"""The best set of categories for one nominal feature. In each array, "missing" comes last."""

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


def heaviest_short_subset(
    weights: np.ndarray, counts: np.ndarray, min_size: int, current: np.ndarray, most: int
) -> np.ndarray:
    """A part of the `current` categories that keeps, or else drops, at most `most` in all.

    It is the heaviest such part, unless `min_size` binds.
    """
    unlimited = heaviest_subset(weights, counts, min_size)
    if np.count_nonzero(unlimited[:-1]) <= most:
        return unlimited
    options = [_keep_heaviest(weights, counts, min_size, most)]
    if (n_more := most - int(np.count_nonzero(~current[:-1]))) >= 0:
        options.append(_drop_lightest(weights, counts, min_size, current, n_more))
    options = [keep for keep in options if counts[keep].sum() >= max(min_size, 1)]
    return max(options, key=lambda keep: weights[keep].sum(), default=current)


def _keep_heaviest(weights: np.ndarray, counts: np.ndarray, min_size: int, most: int) -> np.ndarray:
    present = np.flatnonzero(counts[:-1])
    is_open = np.zeros(len(weights), dtype=bool)
    is_open[present[np.argsort(-weights[present], kind="stable")[:most]]] = is_open[-1] = True
    return heaviest_subset(weights * is_open, counts * is_open, min_size)


def _drop_lightest(
    weights: np.ndarray, counts: np.ndarray, min_size: int, current: np.ndarray, n_more: int
) -> np.ndarray:
    keep, n_spare_rows = current.copy(), counts.sum() - max(min_size, 1)
    for code in np.argsort(weights, kind="stable")[: np.count_nonzero(weights < 0)].tolist():
        is_category = code < len(weights) - 1
        if counts[code] <= n_spare_rows and (n_more > 0 or not is_category):
            keep[code] = False
            n_spare_rows -= counts[code]
            n_more -= is_category
    return keep

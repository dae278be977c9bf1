"""Dealing rows into folds."""

import numpy as np


def by_class(classes: np.ndarray, n_folds: int, seed: int) -> np.ndarray:
    from sklearn.model_selection import StratifiedKFold

    labels = classes.astype(np.int64)
    if (rarer := np.bincount(labels).min()) < n_folds:
        raise ValueError(f"the rarer class has {rarer} row(s), too few for {n_folds} folds")
    folds = np.empty(len(labels), dtype=np.int64)
    splitter = StratifiedKFold(n_folds, shuffle=True, random_state=seed)
    for fold, (_, test) in enumerate(splitter.split(labels, labels)):
        folds[test] = fold
    return folds


def by_rank(values: np.ndarray, n_folds: int, seed: int) -> np.ndarray:
    """Rows of neighbouring values go to different folds, so each gets its share of the extremes."""
    random = np.random.RandomState(seed)  # Whose numbers stay the same in all versions of numpy.
    highest_first = np.lexsort((random.random_sample(len(values)), -values))
    rounds = random.random_sample((-(-len(values) // n_folds), n_folds)).argsort(axis=1)
    folds = np.empty(len(values), dtype=np.int64)
    folds[highest_first] = rounds.ravel()[: len(values)]
    return folds

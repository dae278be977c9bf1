"""Confidence intervals and paired tests."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import rankdata

# Far below 1 / rows², the least that two subgroups' qualities can differ by in a study's data.
TIE = 1e-12
LEVEL = 0.05
_MOST_EXACT = 100  # Data sets. Beyond, the normal approximation is close.


def mean_interval(values: pd.Series, datasets: pd.Series) -> tuple[float, float]:
    """A seeded 95% bootstrap interval of the mean. It draws data sets, each with all its folds."""
    groups = values.dropna().groupby(datasets)
    if groups.ngroups < 2:
        return np.nan, np.nan
    sums, counts = groups.sum().to_numpy(), groups.count().to_numpy()
    drawn = np.random.default_rng(0).integers(len(sums), size=(1000, len(sums)))
    low, high = np.percentile(sums[drawn].sum(axis=1) / counts[drawn].sum(axis=1), [2.5, 97.5])
    return float(low), float(high)


def signed_ranks(differences: ArrayLike) -> np.ndarray:
    """The rank of each difference's size, with its sign. Ties between the methods are dropped."""
    values = np.asarray(differences, dtype=float)
    values = values[np.abs(values) > TIE].round(12)
    return np.sign(values) * rankdata(np.abs(values))


def signed_rank_p(differences: ArrayLike) -> float:
    """Wilcoxon's two-sided test, exact also with equal differences, where scipy takes seconds."""
    ranks = signed_ranks(differences)
    if len(ranks) > _MOST_EXACT:
        return math.erfc(abs(ranks.sum()) / math.sqrt(2 * (ranks**2).sum()))
    # The chance of each sum of doubled ranks, if a coin decides which ranks count.
    doubled = np.abs(2 * ranks).astype(int)
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1
    for rank in doubled:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    smaller = min(doubled[ranks > 0].sum(), doubled[ranks < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))

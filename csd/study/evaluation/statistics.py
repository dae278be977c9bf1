"""Confidence intervals and paired tests."""

import numpy as np
import pandas as pd

# Far below 1 / rows², the least that two subgroups' qualities can differ by in a study's data.
TIE = 1e-12


def mean_interval(values: pd.Series) -> tuple[float, float]:
    """A seeded 95% bootstrap interval of the mean, which never leaves the values' range."""
    sample = np.sort(values.dropna().to_numpy())
    if len(sample) == 0:
        return np.nan, np.nan
    means = np.random.default_rng(0).choice(sample, (1000, len(sample))).mean(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return float(low), float(high)


def signed_rank_p(differences: pd.Series) -> float:
    """Wilcoxon's two-sided test. Ties are dropped; if nothing else is left, p is 1."""
    from scipy.stats import wilcoxon

    untied = differences[differences.abs() > TIE].round(12).to_numpy()
    return float(wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0


def holm(p_values: pd.Series) -> pd.Series:
    """Holm's step-down correction for one family of tests."""
    ascending = p_values.sort_values()
    corrected = (ascending * np.arange(len(ascending), 0, -1)).cummax().clip(upper=1)
    return corrected.reindex(p_values.index)


def p_text(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"

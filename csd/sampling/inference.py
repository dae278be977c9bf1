"""Intervals and tests on unseen rows, each of which stands for `counts` independent ones."""

import math
from statistics import NormalDist

import numpy as np

from csd.data.scores import RowScores

_DRAWS = 9_999
_MOST_VALUES = 200


def nwracc_interval(
    target: RowScores, counts: np.ndarray, members: np.ndarray, confidence: float
) -> tuple[float, float]:
    """A confidence interval for the nWRAcc of a rule that was chosen without these rows.

    nWRAcc is the share of positives inside less the share of negatives inside; for a numeric
    target, rows count by their distance from the mean. Newcombe's interval for a difference of
    shares holds for few rows, and the delta method's where heavy rows gather in the subgroup.
    Each end is the wider of the two.
    """
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    weights = target.relative_weights
    excess = (target.values - target.mean()) * (1 if weights is None else weights)
    is_above = excess > 0
    excess /= excess[is_above].sum()
    estimate = target.nwracc(members)

    (below_gain, above_gain), (below_loss, above_loss) = (
        _wilson_margins(np.abs(excess[rows]), counts[rows], members[rows], z)
        for rows in (is_above, ~is_above)
    )
    inside, above = (np.average(rows, weights=weights) for rows in (members, is_above))
    influence = excess * (members - inside - estimate * (is_above - above))
    margin = z * float(np.linalg.norm(influence / np.sqrt(counts)))
    return (
        max(estimate - max(math.hypot(below_gain, above_loss), margin), -1.0),
        min(estimate + max(math.hypot(above_gain, below_loss), margin), 1.0),
    )


def _wilson_margins(
    weights: np.ndarray, counts: np.ndarray, members: np.ndarray, z: float
) -> tuple[float, float]:
    """How far Wilson's interval reaches below and above the members' share of the weight."""
    inside = min(weights[members].sum() / weights.sum(), 1.0)
    n = weights.sum() ** 2 / (weights**2 / counts).sum()  # Kish's effective number of rows.
    centre = (inside * n + z**2 / 2) / (n + z**2)
    half = z * math.sqrt(inside * (1 - inside) * n + z**2 / 4) / (n + z**2)
    return inside - (centre - half), centre + half - inside


def drawn_p_value(
    target: RowScores, counts: np.ndarray, members: np.ndarray, n_rules: int
) -> float:
    """How often as many rows, drawn at random, are as far above the mean as the members.

    For a binary target without weights this is Fisher's exact test, one-sided and simulated.
    There are enough draws for a rule to pass the correction for `n_rules`.
    """
    if target.sample_weight is not None:
        rows = target.sample_weight > 0
        target, counts, members = target.take(rows), counts[rows], members[rows]
    weights = 1 if target.relative_weights is None else target.relative_weights
    values, codes = _few_values((target.values - target.mean()) * weights / counts, counts)
    population, inside = (np.bincount(codes, c, len(values)) for c in (counts, counts * members))
    n_draws = max(_DRAWS, 100 * n_rules)
    drawn = np.random.default_rng(0).multivariate_hypergeometric(
        population.astype(np.int64), int(inside.sum()), n_draws
    )
    slack = 1e-9 * np.abs(values).max()
    return (1 + int(np.count_nonzero((drawn - inside) @ values >= -slack))) / (1 + n_draws)


def _few_values(values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Replace neighbouring values by their mean. The test stays exact, and gets quick."""
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) <= _MOST_VALUES:
        return distinct, codes
    codes = codes * _MOST_VALUES // len(distinct)
    return np.bincount(codes, values * counts) / np.bincount(codes, counts), codes

"""Sample weights as whole numbers: in the same proportions, or as counts of rows."""

from fractions import Fraction

import numpy as np

# numpy draws without replacement only from fewer than this many.
MOST_COUNTED = 10**9
_LARGEST_DENOMINATOR = 10**6
_ROUNDING_ERROR = 8 * np.finfo(np.float64).eps


def in_lowest_terms(weights: np.ndarray) -> np.ndarray:
    """The smallest whole numbers in the same proportions, or else the weights as they are.

    0.1, 0.2, 0.3 give 1, 2, 3. Sums of the former have rounding errors, which would break ties
    between rules, so that the weights' unit could change the answer.
    """
    unit = weights.min(where=weights > 0, initial=np.inf)
    scale = 1
    while weights.max(initial=0) * scale < unit * MOST_COUNTED:
        scaled = weights / unit * scale
        whole = np.rint(scaled)
        is_fraction = np.abs(scaled - whole) > _ROUNDING_ERROR * scaled
        if not is_fraction.any():
            return whole
        fraction = Fraction(scaled[is_fraction.argmax()]).limit_denominator(_LARGEST_DENOMINATOR)
        if fraction.denominator == 1:
            break
        scale *= fraction.denominator
    return weights


def check_counts(weights: np.ndarray | None) -> None:
    if weights is None:
        raise ValueError("the weights are said to be counts, but no weights are given")
    if (fractions := weights[weights != np.rint(weights)]).size:
        raise ValueError(f"weights that are counts must be whole numbers, not {fractions[0]:g}")
    if weights.sum() >= MOST_COUNTED:
        raise ValueError(
            f"the counts add up to {weights.sum():,.0f}; fewer than {MOST_COUNTED:,} are supported"
        )

"""Sample weights as whole numbers: in the same proportions, or as counts of rows."""

from fractions import Fraction

import numpy as np

from csd.metrics import in_safe_range

# numpy draws without replacement only from fewer than this many.
MOST_COUNTED = 10**9
_LARGEST_DENOMINATOR = 10**6
_MOST_DECIMALS, _LARGEST_WHOLE = 9, 2**53
_ROUNDING_ERROR = 8 * np.finfo(np.float64).eps


def in_lowest_terms(weights: np.ndarray) -> np.ndarray:
    """The smallest whole numbers in the same proportions, or else any numbers in them.

    0.1, 0.2, 0.3 give 1, 2, 3. Sums of the former have rounding errors, which would break ties
    between rules, so that the weights' unit could change the answer.
    """
    weights = in_safe_range(weights)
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


def exactly(weights: np.ndarray) -> tuple[np.ndarray, Fraction]:
    """Whole numbers, and the unit that makes them the weights as the user would write them.

    So 0.1 is a tenth, and not the float beside it. Numbers whose sums could overflow are Python's.
    """
    for digits in range(_MOST_DECIMALS + 1):
        if weights.max() >= _LARGEST_WHOLE / 10**digits:
            break
        whole = np.rint(weights * 10**digits)
        if (whole / 10**digits == weights).all():
            return _as_integers(whole), Fraction(1, 10**digits)
    # The same goes for thirds, and for small numbers in a huge or tiny unit.
    if ((whole := in_lowest_terms(weights)) == np.rint(whole)).all() and whole.max() < MOST_COUNTED:
        return _as_integers(whole), Fraction(repr(float(weights.max()))) / int(whole.max())
    fractions, exponents = np.frexp(weights)
    lowest = int(exponents.min())
    whole = np.ldexp(fractions, 53).astype(np.int64).astype(object)
    return whole << (exponents - lowest).astype(object), Fraction(2) ** (lowest - 53)


def _as_integers(whole: np.ndarray) -> np.ndarray:
    return whole.astype(np.int64).astype(np.int64 if whole.sum() < _LARGEST_WHOLE else object)


def check_counts(weights: np.ndarray | None) -> None:
    if weights is None:
        raise ValueError("the weights are said to be counts, but no weights are given")
    if (fractions := weights[weights != np.rint(weights)]).size:
        raise ValueError(f"weights that are counts must be whole numbers, not {fractions[0]:g}")
    if weights.sum() >= MOST_COUNTED:
        raise ValueError(
            f"the counts add up to {weights.sum():,.0f}; fewer than {MOST_COUNTED:,} are supported"
        )

"""Quality measures other than WRAcc. To add one, write a class and list it in `_BY_NAME`.

A measure sees a subgroup as its `share` of the rows and its `wracc`. Where it is positive, it must
grow with `wracc` and be quasi-convex, so that it peaks at a corner of the subgroups' convex hull.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any, ClassVar, NamedTuple

import numpy as np

from csd._utils.parameters import suggestion

DEFAULT_MEASURE = "wracc"


class Population(NamedTuple):
    size: float  # All rows, under their sample weights.
    rate: float


class Measure(ABC):
    label: str
    takes_numeric: ClassVar[bool] = False
    needs_min_size: ClassVar[bool] = False

    @abstractmethod
    def quality(self, share: np.ndarray, wracc: np.ndarray, whole: Population) -> np.ndarray:
        """The quality of many subgroups at once. What it gives for an empty one is ignored."""

    def pivot(self, rate: Fraction) -> tuple[Fraction, Fraction] | None:
        """For a ratio, the share and the WRAcc at which all its lines of equal quality meet."""
        return None


@dataclass(frozen=True)
class SizeTimesShift(Measure):
    exponent: float
    label: str
    takes_numeric = True

    def quality(self, share: np.ndarray, wracc: np.ndarray, whole: Population) -> np.ndarray:
        return wracc * share ** (self.exponent - 1)


class Lift(Measure):
    label = "lift"
    needs_min_size = True  # Otherwise a single positive row is best.

    def quality(self, share: np.ndarray, wracc: np.ndarray, whole: Population) -> np.ndarray:
        return 1 + wracc / (share * whole.rate)

    def pivot(self, rate: Fraction) -> tuple[Fraction, Fraction]:
        return Fraction(0), Fraction(0)


class F1(Measure):
    label = "F1"

    def quality(self, share: np.ndarray, wracc: np.ndarray, whole: Population) -> np.ndarray:
        return 2 * (wracc + share * whole.rate) / (share + whole.rate)

    def pivot(self, rate: Fraction) -> tuple[Fraction, Fraction]:
        return -rate, rate**2


class ChiSquared(Measure):
    label = "chi-squared"

    def quality(self, share: np.ndarray, wracc: np.ndarray, whole: Population) -> np.ndarray:
        variances = share * (1 - share) * whole.rate * (1 - whole.rate)
        return np.where((wracc > 0) & (share < 1), whole.size * wracc**2 / variances, 0)


class InformationGain(Measure):
    label = "information gain"

    def quality(self, share: np.ndarray, wracc: np.ndarray, whole: Population) -> np.ndarray:
        inside, outside = whole.rate + wracc / share, whole.rate - wracc / (1 - share)
        left = share * _entropy(inside) + (1 - share) * _entropy(outside)
        return np.where((wracc > 0) & (share < 1), _entropy(whole.rate) - left, 0)


_BY_NAME: dict[str, Measure] = {
    "binomial": SizeTimesShift(0.5, "binomial"),
    "lift": Lift(),
    "chi2": ChiSquared(),
    "information_gain": InformationGain(),
    "f1": F1(),
}
MEASURE_NAMES = (DEFAULT_MEASURE, *_BY_NAME)


def get_measure(measure: Any) -> Measure | None:
    """By name or exponent. WRAcc gives None: it is a sum over rows, which any search maximises."""
    if isinstance(measure, str) and measure in MEASURE_NAMES:
        return _BY_NAME.get(measure)
    if isinstance(measure, Real) and not isinstance(measure, bool) and 0 < float(measure) <= 1:
        return SizeTimesShift(float(measure), f"share^{float(measure):g} × shift")
    raise ValueError(
        f"measure is one of {', '.join(MEASURE_NAMES)}, or an exponent above 0 and at most 1, "
        f"not {measure!r}{suggestion(measure, MEASURE_NAMES)}"
    )


def _entropy(rate: np.ndarray | float) -> np.ndarray:
    shares = np.clip([rate, 1 - rate], 1e-300, 1)
    return -(shares * np.log2(shares)).sum(axis=0)

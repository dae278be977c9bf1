"""Limits on size, precision, recall and overlap, as sums of integers over a rule's rows.

A limit is first stated exactly, on the user's own weights. If its integers are too large for the
searches, they are rounded in its favour, so that a proof covers every rule that meets it. The rule
that is found is then checked against the exact limit.
"""

import math
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from csd._utils.parameters import share, whole_number
from csd.data.scores import RowScores
from csd.data.weights import exactly
from csd.model.encoded_constraints import RoundedLimit, RowLimit
from csd.model.objectives import WEIGHT_BUDGET
from csd.settings import named
from csd.settings.constraints import Constraints

_LARGEST_DENOMINATOR = 10**6


class SumLimits:
    def __init__(self, constraints: Constraints, n_rows: int, target: RowScores | None) -> None:
        self.searched: list[RowLimit] = []
        self.rounded: list[RoundedLimit] = []
        rows = weights = np.ones(n_rows, dtype=np.int64), Fraction(1)
        rates = {
            x: fraction(x, getattr(constraints, x) or 0) for x in ("min_precision", "min_recall")
        }
        if constraints.weighted_sizes not in (True, False):
            raise ValueError(f"weighted_sizes is True or False, not {constraints.weighted_sizes!r}")
        is_weighted = constraints.weighted_sizes or any(rates.values())
        if is_weighted and target is not None and target.sample_weight is not None:
            weights = exactly(target.sample_weight)
        sizes, unit = weights if constraints.weighted_sizes else rows
        total = int(sizes.sum())
        least = math.ceil(_size("min_size", constraints.min_size or 0, total, unit))
        self.fewest_rows = least if sizes is rows[0] else min(least, 1)
        if least and sizes is not rows[0]:
            self._add("min_size", sizes, least)
        if constraints.max_size is not None:
            most = math.floor(_size("max_size", constraints.max_size, total, unit))
            self._add("max_size", -sizes, -min(most, total))
        for name, rate in rates.items():
            if rate and (target is None or not target.is_binary):
                raise ValueError(f"{named(name)} needs a binary target y")
        if target is not None and any(rates.values()):
            self._add_rates(weights[0], target.values, *rates.values())

    def _add_rates(
        self, counts: np.ndarray, is_positive: np.ndarray, precision: Fraction, recall: Fraction
    ) -> None:
        if counts.dtype != object:
            counts = counts // np.gcd.reduce(counts)
        if int(counts.sum()) * precision.denominator >= 2**62:
            counts = counts.astype(object)
        positives = np.where(is_positive, counts, 0)
        if precision:
            self.fewest_rows = max(self.fewest_rows, 1)  # The empty subgroup has no precision.
            surplus = positives * precision.denominator - counts * precision.numerator
            self._add("min_precision", surplus, 0)
        if recall:
            self._add("min_recall", positives, math.ceil(recall * int(positives.sum())))

    def _add(self, name: str, coefficients: np.ndarray, least: int) -> None:
        exact, total = RowLimit(name, coefficients, least), int(np.abs(coefficients).sum())
        if total <= WEIGHT_BUDGET:
            self.searched.append(
                RowLimit(name, coefficients.astype(np.int64), min(least, total + 1))
            )
            return
        # Each row earns its amount by being inside or, if its coefficient is negative, outside.
        signs, amounts = np.where(coefficients < 0, -1, 1), np.abs(coefficients).astype(object)
        spare = total - least - int(amounts[signs < 0].sum())
        # A row that earns more than can be spared is needed, whatever its amount.
        amounts = np.minimum(amounts, max(spare, 0) + 1)
        step = -(-int(amounts.sum()) // WEIGHT_BUDGET)

        def limit(rounded: np.ndarray) -> RowLimit:
            whole = signs * rounded.astype(np.int64)
            return RowLimit(name, whole, int(whole[whole > 0].sum()) - max(spare // step, -1))

        self.searched.append(limit(np.where(amounts > spare, spare // step + 1, amounts // step)))
        # If the empty rule meets the limit, a rule of few rows need not pay for rounding the rest.
        least = int(amounts[signs > 0].sum()) - spare
        inwards = RowLimit(name, (signs * amounts // step).astype(np.int64), -(-least // step))
        if step > 1:
            strict = inwards if least <= 0 else limit(-(-amounts // step))
            self.rounded.append(RoundedLimit(exact, strict))


def overlap_limit(earlier: np.ndarray, max_overlap: float) -> RowLimit:
    """A Jaccard similarity of at most t to the rows A means t|B| - (1 + t)|A and B| >= -t|A|."""
    most = fraction("max_overlap", max_overlap).limit_denominator(_LARGEST_DENOMINATOR)
    coefficients = most.numerator - (most.numerator + most.denominator) * earlier.astype(np.int64)
    return RowLimit("max_overlap", coefficients, -most.numerator * int(earlier.sum()))


def fraction(name: str, value: Any) -> Fraction:
    """A share as the user meant it: 0.1 is a tenth and 1 / 3 a third, not the float beside it."""
    given = share(name, value)
    simple = Fraction(given).limit_denominator(_LARGEST_DENOMINATOR)
    tolerance = 1e-7 if isinstance(value, np.float32) else 1e-14
    return simple if math.isclose(simple, given, rel_tol=tolerance) else Fraction(repr(given))


def _size(name: str, value: Any, total: int, unit: Fraction) -> Fraction:
    if isinstance(value, Integral):
        return whole_number(name, value, least=0) / unit
    return fraction(f"{name}, unless it is a whole number of rows,", value) * total

"""Columns that make a rule look better than it is: identifiers, and copies of the target."""

import re

import numpy as np
import pandas as pd

from csd.columns import Column
from csd.target import Target

_ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uuid|guid|index|key|nr|no)\W*$|^id[\W_]|^unnamed: \d+$)|[a-z]I[dD]$"
)
_DATE_NAME = re.compile(r"(?i:(^|[\W_])(date|datum|day|since)($|[\W_]))|[a-z]Date$|_(at|on)$")
_LEAST_ROWS = 10
_MANY_CATEGORIES = 20
_FEW_ROWS_EACH = 20
_GIVEAWAY = 0.98  # Of the quality that the target itself would reach.


def looks_like_identifier(name: str, series: pd.Series) -> bool:
    values = series.dropna()
    is_text = isinstance(series.dtype, pd.CategoricalDtype) and not series.dtype.ordered
    if len(values) < _LEAST_ROWS or not (is_text or series.dtype.kind in "iu"):
        return False
    distinct = values.nunique() / len(values)
    if is_text:
        is_likely = _ID_NAME.search(name) or values.nunique() > _MANY_CATEGORIES
        return distinct > (0.5 if is_likely else 0.9)
    counts_rows = distinct == 1 and int(values.max()) - int(values.min()) == len(values) - 1
    return counts_rows or (distinct > 0.9 and _ID_NAME.search(name) is not None)


def looks_like_day_count(name: str, series: pd.Series) -> bool:
    """A spreadsheet's dates without their format: 2000 to 2036, or by the name 1954 to 2064."""
    if series.dtype.kind not in "iuf" or series.isna().all():
        return False
    if _DATE_NAME.search(name):
        return bool(series.min() >= 20_000 and series.max() <= 60_000)
    return bool(series.min() >= 36_526 and series.max() <= 50_000 and series.nunique() > 2)


def has_thin_categories(column: Column) -> bool:
    """Among many small categories, some always have a high rate by chance."""
    count = len(column.categories)
    is_thin = len(column.values) < count * _FEW_ROWS_EACH
    return column.kind == "nominal" and count > _MANY_CATEGORIES and is_thin


def gives_target_away(column: Column, target: Target) -> bool:
    """Does one threshold or one set of categories (nearly) reproduce the target?"""
    if len(target.values) < 2 * _LEAST_ROWS:
        return False
    levels, codes = np.unique(column.values, return_inverse=True)  # Missing values are one level.
    weights = target.weights()
    sums = np.bincount(codes, weights)
    if column.kind == "nominal":
        if len(levels) > len(codes) / 5:  # Tiny categories fit any target.
            return False
        best = sums[sums > 0].sum()
    else:
        gap = weights[column.missing()].sum()
        below = np.cumsum(np.bincount(codes, weights * ~column.missing()))
        best = max(below.max(), (below[-1] - below).max(), below[-1], 0) + max(gap, 0)
    return bool(best >= _GIVEAWAY * weights[weights > 0].sum())

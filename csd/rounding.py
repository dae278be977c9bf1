"""The shortest bounds that select the same training rows, for printing."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from csd.conditions import Range
from csd.subgroup import Subgroup
from csd.table import Table


def with_short_bounds(subgroup: Subgroup, table: Table, each_alone: bool = False) -> Subgroup:
    """Fill in `printed` for each range that has none.

    The rule keeps its rows, and each bound still excludes a row. With `each_alone`, every
    single condition keeps its rows too.
    """
    conditions = list(subgroup.conditions)
    columns = [table.columns[condition.position] for condition in conditions]
    outside = [~c.holds(column) for c, column in zip(conditions, columns, strict=True)]
    failures = np.sum(outside, axis=0, dtype=np.int32)
    for index, (condition, column) in enumerate(zip(conditions, columns, strict=True)):
        if not isinstance(condition, Range) or condition.printed is not None:
            continue
        # Only rows that meet all other conditions can change the rule's rows.
        deciding = column.values if each_alone else column.values[failures == outside[index]]
        printed = (
            _shortest(condition.lower, column.values, deciding, is_lower=True),
            _shortest(condition.upper, column.values, deciding, is_lower=False),
        )
        if printed != (condition.lower, condition.upper):
            conditions[index] = shortened = replace(condition, printed=printed)
            failures -= outside[index]
            failures += ~shortened.rounded().holds(column)
    return Subgroup(tuple(conditions), subgroup.empty)


def _shortest(bound: Any, values: np.ndarray, deciding: np.ndarray, is_lower: bool) -> Any:
    if bound is None:
        return None
    # pandas compares a float32 column in float32, and SQL in float64: both must agree.
    views = [(values, deciding)]
    if values.dtype == np.float32:
        views.append((values.astype(np.float64), deciding.astype(np.float64)))
    excludes = np.less if is_lower else np.greater
    n_excluded = np.count_nonzero(excludes(views[-1][1], bound))
    for candidate in _dates_near(bound) if values.dtype.kind == "M" else _decimals_near(bound):
        if all(
            np.count_nonzero(excludes(rows, candidate)) == n_excluded
            and (n_excluded or excludes(column, candidate).any())
            for column, rows in views
        ):
            return candidate
    return bound


def _decimals_near(bound: float) -> Iterator[float]:
    """The decimals on both sides of a bound that are shorter than it: short and near first."""
    if bound == 0:
        return
    places = min(0, -math.floor(math.log10(abs(bound))))
    while abs(bound) < 1e307 and (nearest := round(bound, places)) != bound:
        yield nearest + 0  # Turns -0.0 into 0.0.
        step = 10**-places
        yield round(nearest + step if nearest < bound else nearest - step, places) + 0
        places += 1


def _dates_near(bound: np.datetime64) -> Iterator[np.datetime64]:
    for unit in ("D", "m", "s", "ms", "us"):
        before = bound.astype(f"datetime64[{unit}]")
        if before == bound:
            return
        yield before
        yield before + np.timedelta64(1, unit)  # type: ignore[call-overload]

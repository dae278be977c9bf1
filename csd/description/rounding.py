"""The shortest bounds that select the same training rows, for printing."""

import math
import operator
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from csd.data.table import Table
from csd.description.conditions import Range
from csd.description.subgroup import Subgroup


def with_short_bounds(subgroup: Subgroup, table: Table, each_alone: bool = False) -> Subgroup:
    """Fill in `printed` for each range that has none.

    The rule keeps its rows, and each bound still excludes a row. With `each_alone`, every
    single condition keeps its rows too.
    """
    conditions = list(subgroup.conditions)
    columns = [table.columns[condition.position] for condition in conditions]
    inside = [c.holds(column) for c, column in zip(conditions, columns, strict=True)]
    # Only rows that meet all earlier and all later conditions can change the rule's rows.
    earlier = np.ones(table.n_rows, dtype=bool)
    later = list(accumulate(inside[:0:-1], np.logical_and, initial=earlier))
    for index, (c, column, rows) in enumerate(zip(conditions, columns, inside, strict=True)):
        others = earlier & later.pop()
        if isinstance(c, Range) and c.printed is None:
            values = column.values
            deciding = values.copy() if each_alone else values[others]
            deciding.sort()
            lower = None if c.lower is None else _shortest(c.lower, values, deciding, True)
            upper = None if c.upper is None else _shortest(c.upper, values, deciding, False)
            if lower is not c.lower or upper is not c.upper:
                conditions[index] = Range(
                    c.feature, c.position, c.lower, c.upper, c.missing, c.utc, (lower, upper)
                )
                if later:
                    rows = _admitted(values, lower, upper, c.missing)
        earlier = earlier & rows
    return Subgroup(tuple(conditions), subgroup.empty)


def _admitted(values: np.ndarray, lower: Any, upper: Any, missing: bool) -> np.ndarray:
    """The rows between two bounds. Unlike `Range.holds`, also those that only pandas admits."""
    if upper is None:
        rows = values >= lower
    else:
        rows = values <= upper if lower is None else (values >= lower) & (values <= upper)
    return rows | (values != values) if missing else rows


def _shortest(bound: Any, values: np.ndarray, deciding: np.ndarray, is_lower: bool) -> Any:
    """The first candidate between the same two of the sorted `deciding` values as the bound."""
    is_date, is_narrow = values.dtype.kind == "M", values.dtype == np.float32
    if is_narrow:
        deciding = deciding.astype(np.float64)
    at = int(deciding.searchsorted(bound, "left" if is_lower else "right"))
    value_at = deciding.__getitem__ if is_date else deciding.item
    below = value_at(at - 1) if at else None
    above = value_at(at) if at < len(deciding) else None
    if above != above:  # Missing values sort last.
        above = None
    kept, excluded = (above, below) if is_lower else (below, above)
    if excluded is None:
        extreme = (np.fmin if is_lower else np.fmax).reduce(values)
        excluded = extreme if is_date else extreme.item()
    excludes = operator.lt if is_lower else operator.gt

    def fits(candidate: Any) -> bool:
        return excludes(excluded, candidate) and (kept is None or not excludes(kept, candidate))

    for candidate in _dates_near(bound) if is_date else _decimals_near(bound):
        # pandas compares a float32 column in float32, and SQL in float64: both must agree.
        if fits(candidate) and (not is_narrow or fits(float(np.float32(candidate)))):
            return candidate
    return bound


def _decimals_near(bound: float) -> Iterator[float]:
    """The decimals on both sides of a bound that are shorter than it: short and near first."""
    if bound == 0:
        return
    places = min(0, -math.floor(math.log10(abs(bound))))
    while abs(bound) < 1e307 and (nearest := round(bound, places)) != bound:
        yield nearest
        step = 10**-places
        yield round(nearest + step if nearest < bound else nearest - step, places)
        places += 1


def _dates_near(bound: np.datetime64) -> Iterator[np.datetime64]:
    for unit in ("D", "m", "s", "ms", "us"):
        before = bound.astype(f"datetime64[{unit}]")
        if before == bound:
            return
        yield before
        yield before + np.timedelta64(1, unit)  # type: ignore[call-overload]

"""The shortest bounds that select the same training rows, for printing."""

import math
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from csd.data.columns import Column
from csd.data.table import Table
from csd.description.bounds import MICROSECOND, comparable
from csd.description.conditions import Condition, Range, between
from csd.description.subgroup import Subgroup

_CLOCK_STEPS = np.array([3_600_000, 1_800_000, 900_000, 300_000, 60_000, 1000, 1], "m8[ms]")


def with_short_bounds(subgroup: Subgroup, table: Table, each_alone: bool = False) -> Subgroup:
    """Fill in `printed` for each range that has none.

    The rule keeps its rows, and each bound still excludes a row. With `each_alone`, every
    single condition keeps its rows too.
    """
    conditions = list(subgroup.conditions)
    if not any(map(_has_candidates, conditions)):
        return subgroup
    columns = [table.columns[condition.position] for condition in conditions]
    # Only rows that meet all earlier and all later conditions can change the rule's rows.
    earlier = np.ones(table.n_rows, dtype=bool)
    later = [earlier]
    for index in range(len(conditions) - 1, 0, -1):
        later.append(later[-1] & conditions[index].holds(columns[index]))
    for index, (c, column) in enumerate(zip(conditions, columns, strict=True)):
        others = earlier & later.pop()
        if isinstance(c, Range) and c.printed is None:
            values = column.values
            deciding = values.copy() if each_alone else values[others]
            deciding.sort()
            lower = None if c.lower is None else _shortest(c.lower, column, deciding, True)
            upper = None if c.upper is None else _shortest(c.upper, column, deciding, False)
            if lower is not c.lower or upper is not c.upper:
                printed = (lower, upper)
                conditions[index] = Range(
                    c.feature, c.position, c.lower, c.upper, c.missing, c.utc, printed, c.stored_as
                )
        if later:
            earlier = earlier & _holds_as_printed(conditions[index], column)
    return Subgroup(tuple(conditions), subgroup.empty)


def _has_candidates(condition: Condition) -> bool:
    """Is there any shorter bound to try? There is none for 0, 7 or 300."""
    if not isinstance(condition, Range) or condition.printed is not None:
        return False
    bounds = (condition.lower, condition.upper)
    return any(next(_near(bound), None) is not None for bound in bounds if bound is not None)


def _holds_as_printed(condition: Condition, column: Column) -> np.ndarray:
    if isinstance(condition, Range) and condition.printed is not None:
        return between(column.values, *condition.printed, condition.missing)
    return condition.holds(column)


def _shortest(bound: Any, column: Column, deciding: np.ndarray, is_lower: bool) -> Any:
    """The first candidate between the same two of the sorted `deciding` values as the bound."""
    values = column.values
    is_number, is_narrow = column.kind == "number", values.itemsize < 8
    if is_narrow:
        deciding = deciding.astype(np.float64)
    at = int(deciding.searchsorted(bound, "left" if is_lower else "right"))
    value_at = deciding.item if is_number else deciding.__getitem__
    below = value_at(at - 1) if at else None
    above = value_at(at) if at < len(deciding) else None
    if above != above:  # Missing values sort last.
        above = None
    kept, excluded = (above, below) if is_lower else (below, above)
    if excluded is None:
        extreme = (np.fmin if is_lower else np.fmax).reduce(values)
        excluded = extreme.item() if is_number else extreme
    excludes = operator.lt if is_lower else operator.gt

    def fits(candidate: Any) -> bool:
        return excludes(excluded, candidate) and (kept is None or not excludes(kept, candidate))

    candidate: Any
    for candidate in _near(bound):
        if not fits(candidate):
            continue
        # A float32 column is compared in float32, but by SQL in float64: both must agree.
        if is_narrow and not fits(float(comparable(candidate, values.dtype, is_lower))):
            continue
        # The query takes the rest of an upper bound's microsecond to be inside.
        is_blurred = column.stored_as == "nanoseconds" and not is_lower
        if not (is_blurred and ((candidate < values) & (values < candidate + MICROSECOND)).any()):
            return candidate
    return bound


def _near(bound: Any) -> Iterator[Any]:
    if isinstance(bound, np.timedelta64):
        return _times_near(bound)
    return _dates_near(bound) if isinstance(bound, np.datetime64) else _decimals_near(bound)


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


def _times_near(bound: np.timedelta64) -> Iterator[np.timedelta64]:
    for step in _CLOCK_STEPS:
        before = bound - bound % step
        if before == bound:
            return
        yield before
        if before + step < np.timedelta64(1, "D"):
            yield before + step


def _dates_near(bound: np.datetime64) -> Iterator[np.datetime64]:
    for unit in ("D", "m", "s", "ms", "us"):
        before = bound.astype(f"datetime64[{unit}]")
        if before == bound:
            return
        yield before
        yield before + np.timedelta64(1, unit)  # type: ignore[call-overload]

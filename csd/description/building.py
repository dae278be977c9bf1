"""Conditions from a user's plain bounds and categories."""

import datetime
import math
from collections.abc import Iterable, Iterator
from numbers import Integral, Real
from typing import Any

import numpy as np

from csd.data.columns import as_category
from csd.data.table import position_of
from csd.data.times import since_midnight
from csd.description.conditions import Bound, Categories, Condition, Presence, Range, kind_of


def conditions_of(
    columns: Iterable[Any], lower: Any, upper: Any, categories: Any, missing: Iterable[Any]
) -> Iterator[Condition | None]:
    """In the order of the columns. None stands for a condition that no row can meet."""
    names = list(map(str, columns))
    lows, highs, listed = (
        _by_position(argument, given, names)
        for argument, given in (("lower", lower), ("upper", upper), ("categories", categories))
    )
    with_missing = {position_of(str(name), names) for name in _several(missing)}
    for position in sorted({*lows, *highs, *listed}):
        name, keeps_missing = names[position], position in with_missing
        only_missing = Presence(name, position, True) if keeps_missing else None
        low, high = lows.get(position), highs.get(position)
        bounds = _bound(name, low, -math.inf), _bound(name, high, math.inf)
        if position in listed:
            if bounds != (None, None):
                raise ValueError(f"{name!r} has both bounds and categories; give one of them")
            inside = {*map(as_category, _several(listed[position]))}
            values = tuple(sorted(inside, key=lambda value: (isinstance(value, str), value)))
            yield Categories(name, position, values, keeps_missing) if values else only_missing
        elif any(isinstance(bound, float) and math.isinf(bound) for bound in bounds):
            yield only_missing
        elif bounds != (None, None):
            kinds = {
                (kind_of(bound), _has_zone(given))
                for bound, given in zip(bounds, (low, high), strict=True)
                if bound is not None
            }
            if len(kinds) > 1:
                raise ValueError(f"the bounds of {name!r} are of two kinds: {low!r} and {high!r}")
            yield Range(name, position, *bounds, keeps_missing, utc=kinds.pop()[1])


def _by_position(argument: str, given: Any, names: list[str]) -> dict[int, Any]:
    if given is None:
        return {}
    if hasattr(given, "items"):
        return {position_of(str(name), names): value for name, value in given.items()}
    if not isinstance(given, list | tuple | np.ndarray) or len(given) != len(names):
        raise ValueError(f"{argument} must be a dict by column name, or have one entry per column")
    return {position: value for position, value in enumerate(given) if value is not None}


def _several(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _has_zone(value: Any) -> bool:
    return getattr(value, "tzinfo", None) is not None


def _bound(name: str, value: Any, no_bound: float) -> Bound:
    if value is None:
        return None
    if isinstance(value, datetime.date | np.datetime64) and value == value:
        if hasattr(value, "to_datetime64"):  # From pandas, in UTC and with nanoseconds.
            return value.to_datetime64()
        if isinstance(value, datetime.datetime) and _has_zone(value):
            value = value.astimezone(datetime.UTC).replace(tzinfo=None)
        return np.datetime64(value)
    if isinstance(value, datetime.time) and not _has_zone(value):
        return since_midnight(value)
    # To numpy, a duration is an integer.
    if not isinstance(value, Real) or isinstance(value, np.timedelta64) or value != value:
        raise ValueError(
            f"a bound of {name!r} must be a number, a date, a time of day without a zone or None, "
            f"not {value!r}"
        )
    if value == no_bound:
        return None
    return int(value) if isinstance(value, Integral) else float(value)

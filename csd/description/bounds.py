"""Comparing a bound with a column of another type than the one that it came from.

Left to itself, numpy rounds large integers to floats, and overflows between units of time.
"""

import math
from typing import Any

import numpy as np

MICROSECOND = np.timedelta64(1, "us")

_SECOND = 10**18
_FINE_UNITS = ("s", "ms", "us", "ns", "ps", "fs", "as")
_ATTOSECONDS = {
    "D": 86_400 * _SECOND,
    "h": 3_600 * _SECOND,
    "m": 60 * _SECOND,
    **{unit: _SECOND // 1000**i for i, unit in enumerate(_FINE_UNITS)},
}
_MOST_TICKS = 2**63 - 1


def comparable(bound: Any, dtype: np.dtype, is_lower: bool) -> Any:
    """The bound in a form that numpy compares rightly with values of this type.

    For integers and dates that is the nearest value inside. For float32 it is the bound as such
    a column would hold it, so that 0.7 meets `x >= 0.7` although it is stored as 0.69999999.
    """
    if dtype.kind == "f":
        if dtype.itemsize == 8:
            return bound
        limits = np.finfo(dtype)
        fits = float(limits.smallest_subnormal) <= abs(bound) <= float(limits.max)
        return dtype.type(bound) if fits else np.float64(bound)
    if dtype.kind == "m":  # Times of day have one unit.
        return bound
    if dtype.kind != "M":
        return math.ceil(bound) if is_lower else math.floor(bound)
    if bound.dtype == dtype:
        return bound
    ticks, rest = divmod(magnitude(bound), _tick(dtype))
    ticks += bool(is_lower and rest)
    return np.int64(min(max(ticks, -_MOST_TICKS), _MOST_TICKS)).view(dtype)


def magnitude(bound: Any) -> Any:
    """A date as a Python integer that is comparable across units, and all else as it is."""
    if not isinstance(bound, np.datetime64):
        return bound
    if np.datetime_data(bound.dtype)[0] not in _ATTOSECONDS:  # Years, months or weeks.
        bound = bound.astype("datetime64[D]")
    return int(bound.astype(np.int64)) * _tick(bound.dtype)


def has_nanoseconds(moment: np.datetime64) -> bool:
    return bool(moment.astype("datetime64[us]") != moment)


def _tick(dtype: np.dtype) -> int:
    unit, count = np.datetime_data(dtype)
    return _ATTOSECONDS[unit] * count

"""One typed column, from a numpy array or a pandas Series."""

import datetime
import math
import re
from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from csd._utils.warning import warn_caller
from csd.data.times import since_midnight

Kind = Literal["number", "nominal", "ordinal", "date", "time"]
Category = str | bool | int | float
# How the user's table holds a column, where an exported rule has to allow for it: as Python
# objects, such as decimals or UUIDs, as dates that are finer than microseconds, or as floats
# with a NaN that pandas does not take for missing.
Storage = Literal["objects", "nanoseconds", "nan"]

LARGEST_EXACT_FLOAT = 2**53
# Intervals (from pandas.cut), dates, periods, times and infinity are known by their text alone.
TEXT_OF_AN_OBJECT = re.compile(
    r"[(\[].+, .+[)\]]|\d{4}(-\d\d.*|Q\d)|\d\d:\d\d:\d\d.*|-?\d+ days.*|-?inf"
)


class Column(NamedTuple):
    """Values by kind: floats or integers (NaN is missing), datetime64 or the timedelta64 since
    midnight (NaT is missing), or positions in `categories` (-1 is missing)."""

    name: str
    kind: Kind
    values: np.ndarray
    categories: tuple[Category, ...] = ()
    utc: bool = False  # The dates had a time zone, and are held in UTC.
    stored_as: Storage | None = None

    def missing(self) -> np.ndarray:
        if self.kind in ("nominal", "ordinal"):
            return self.values < 0
        return self.values != self.values

    def is_numeric(self) -> bool:
        """Does it hold numbers, be they quantities or categories?"""
        return self.kind == "number" or (bool(self.categories) and are_numbers(self.categories))


def column_from_array(name: str, values: np.ndarray) -> Column:
    kind = values.dtype.kind
    if kind == "f" and values.itemsize <= 8:
        return Column(name, "number", values.astype(f"f{values.itemsize}", copy=False))
    if kind in "iu":
        if kind == "u" and values.max(initial=0) >= 2**63:
            raise _large_integers(name)
        return Column(name, "number", values.astype(np.int64, copy=False))
    if kind == "b":
        return Column(name, "nominal", values.astype(np.int64), (False, True))
    if kind == "M":
        return _dates(name, values)
    if kind == "m":
        raise ValueError(f"column {name!r} holds durations; convert them to seconds or days")
    if kind == "c":
        raise ValueError(f"Complex data not supported: column {name!r}")
    return _column_from_objects(name, values.astype(object, copy=False))


def column_from_series(name: str, series: Any) -> Column:
    import pandas as pd

    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return column_from_array(name, series.to_numpy())
    arrow_type = getattr(dtype, "pyarrow_dtype", None)
    if getattr(arrow_type, "extension_name", None) == "pandas.period":
        raise _untyped_periods(name)
    if hasattr(arrow_type, "index_type"):
        return column_from_series(name, series.array.__arrow_array__().to_pandas())
    if isinstance(dtype, pd.CategoricalDtype):
        codes = series.cat.codes.to_numpy().astype(np.int64)
        return _categorical(name, codes, dtype.categories.tolist(), bool(dtype.ordered))
    if isinstance(dtype, pd.PeriodDtype):
        return _dates(name, series.dt.start_time.to_numpy())
    if dtype.kind == "M":
        stored = dtype if arrow_type is None else arrow_type
        unit = "ns" if getattr(stored, "unit", None) == "ns" else "us"
        if getattr(stored, "tz", None) is None:
            return _dates(name, series.astype(f"datetime64[{unit}]").to_numpy())
        moments = series.astype(f"datetime64[{unit}, UTC]").dt.tz_localize(None)
        return _dates(name, moments.to_numpy(), utc=True)
    if dtype.kind in "ium" and not series.hasnans:
        return column_from_array(name, np.asarray(series))
    if dtype.kind == "f":
        values = series.to_numpy(f"f{getattr(dtype, 'itemsize', 8)}", na_value=np.nan)
        has_nan = np.count_nonzero(values != values) > series.isna().sum()
        return Column(name, "number", values, stored_as="nan" if has_nan else None)
    if str(arrow_type).startswith(("time32", "time64")):
        return _arrow_times(name, series.array.__arrow_array__())
    if pd.api.types.is_string_dtype(dtype):
        codes, texts = pd.factorize(series)
        return _categorical(name, codes, texts.tolist())
    return _column_from_objects(name, series.to_numpy(dtype=object, na_value=None))


def as_category(value: Any) -> Category:
    """A value as JSON can hold it; anything else, such as an interval, goes by its text."""
    plain = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, float) and not np.isfinite(plain):
        return str(plain)
    return plain if isinstance(plain, str | bool | int | float) else str(plain)


def are_numbers(categories: Collection[Category]) -> bool:
    return not any(isinstance(category, str | bool) for category in categories)


def _dates(name: str, values: np.ndarray, utc: bool = False) -> Column:
    unit = np.datetime_data(values.dtype)[0]
    if unit in ("Y", "M", "W", "generic"):
        values = values.astype("datetime64[D]")
    elif unit in ("ps", "fs", "as"):
        raise ValueError(f"column {name!r} has dates finer than nanoseconds; round them")
    is_fine = unit == "ns" and (values[values == values].astype(np.int64) % 1000).any()
    return Column(name, "date", values, utc=utc, stored_as="nanoseconds" if is_fine else None)


def _arrow_times(name: str, times: Any) -> Column:
    try:
        ticks = times.cast("time64[us]").cast("int64")
    except ValueError:
        raise too_fine_times(name) from None
    return Column(name, "time", ticks.cast("duration[us]").to_numpy())


def _categorical(
    name: str, codes: np.ndarray, distinct: Collection[Any], ordered: bool = False
) -> Column:
    categories = tuple(map(as_category, distinct))
    objects = [
        (value, category)
        for value, category in zip(distinct, categories, strict=True)
        if isinstance(category, str) and not isinstance(value, str)
    ]
    if any(isinstance(value, bytes) for value, _ in objects):
        raise ValueError(f"column {name!r} holds bytes; decode them, as with .str.decode('utf-8')")
    if objects and len(set(categories)) < len(categories):
        raise ValueError(
            f"column {name!r} has different values that read the same; convert it to one type"
        )
    are_known = all(TEXT_OF_AN_OBJECT.fullmatch(text) for _, text in objects)
    stored_as: Storage | None = None if are_known else "objects"
    if ordered:
        return Column(name, "ordinal", codes, categories, stored_as=stored_as)
    # Sort the categories, so that results do not depend on the order of the rows.
    order = sorted(
        range(len(categories)), key=lambda i: (isinstance(categories[i], str), categories[i])
    )
    new_codes = np.full(len(categories) + 1, -1)
    new_codes[order] = np.arange(len(categories))
    categories = tuple(categories[i] for i in order)
    return Column(name, "nominal", new_codes[codes], categories, stored_as=stored_as)


def _column_from_objects(name: str, values: np.ndarray) -> Column:
    import pandas as pd

    try:
        codes, distinct = pd.factorize(values)
    except TypeError as error:
        raise TypeError(
            f"column {name!r}: each argument must be a string, a date or a number ({error})"
        ) from None
    if all(isinstance(v, Real | Decimal) and not isinstance(v, bool) for v in distinct):
        return _numbers(name, codes, distinct)
    if all(isinstance(v, datetime.date | np.datetime64) for v in distinct):
        zoned = {getattr(v, "tzinfo", None) is not None for v in distinct}
        if len(zoned) > 1:
            warn_caller(f"only some dates in column {name!r} have a time zone; assumed UTC")
        return column_from_series(name, pd.to_datetime(pd.Series(values), utc=any(zoned)))
    if all(isinstance(v, datetime.time) for v in distinct):
        if all(v.tzinfo is None for v in distinct):
            return Column(
                name, "time", np.array([*map(since_midnight, distinct), None], "m8[us]")[codes]
            )
        warn_caller(
            f"the times of day in column {name!r} have a time zone, so they count as categories; "
            "remove it to get ranges of times"
        )
    if all(isinstance(v, datetime.timedelta | np.timedelta64) for v in distinct):
        return column_from_array(name, np.empty(0, "m8[s]"))
    if all(isinstance(v, pd.Period) for v in distinct):
        raise _untyped_periods(name)
    return _categorical(name, codes, distinct)


def _numbers(name: str, codes: np.ndarray, distinct: np.ndarray) -> Column:
    """From Python's numbers, which may be larger or finer than a float."""
    exact_types = Rational | Decimal | np.longdouble
    exact: list[Any] = [v for v in distinct if isinstance(v, exact_types) and abs(v) != math.inf]
    large = [v for v in exact if not -LARGEST_EXACT_FLOAT <= v <= LARGEST_EXACT_FLOAT]
    are_whole = all(v == int(v) for v in exact)
    if large or all(isinstance(v, Integral) for v in distinct):
        is_complete = len(exact) == len(distinct) and codes.min(initial=0) >= 0
        if is_complete and are_whole and all(abs(int(v)) < 2**63 for v in exact):
            return Column(name, "number", np.array(list(map(int, exact)), np.int64)[codes])
    if any(isinstance(v, Integral) for v in large):
        raise _large_integers(name)
    is_narrow = len(distinct) and all(isinstance(v, np.float32) for v in distinct)
    floats = distinct.astype(np.float32 if is_narrow else np.float64)
    n_floats = len(np.unique(floats))
    # The decimal 0.1 and the float 0.1 are unequal to Python, but one number to the user.
    if n_floats < len(floats) and n_floats < len(set(map(str, distinct))):
        raise ValueError(
            f"column {name!r} has numbers that differ only beyond the 15 digits of a float; "
            "round them, or subtract a common offset"
        )
    values = np.append(floats, floats.dtype.type(np.nan))[codes]
    return Column(name, "number", values, stored_as=None if are_whole and not large else "objects")


def too_fine_times(name: str) -> ValueError:
    return ValueError(f"column {name!r} has times of day finer than microseconds; round them")


def _large_integers(name: str) -> ValueError:
    return ValueError(
        f"column {name!r} has integers too large to compare exactly: beyond 2**63, or beyond "
        "2**53 among missing values or fractions; subtract a common offset, or drop the column"
    )


def _untyped_periods(name: str) -> ValueError:
    return ValueError(
        f"column {name!r} holds periods without pandas' period type; convert them to it, "
        "or to dates"
    )

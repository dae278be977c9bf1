"""One typed column, from a numpy array or a pandas Series."""

import datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

Kind = Literal["number", "nominal", "ordinal", "date"]
Category = str | bool | int | float

LARGEST_EXACT_FLOAT = 2**53


class Column(NamedTuple):
    """Values by kind: floats or integers (NaN is missing), datetime64 (NaT is missing), or
    for nominal and ordinal columns positions in `categories` (-1 is missing)."""

    name: str
    kind: Kind
    values: np.ndarray
    categories: tuple[Category, ...] = ()
    utc: bool = False  # The dates had a time zone, and are held in UTC.

    def missing(self) -> np.ndarray:
        if self.kind in ("nominal", "ordinal"):
            return self.values < 0
        return self.values != self.values


def column_from_array(name: str, values: np.ndarray) -> Column:
    kind = values.dtype.kind
    if kind == "f":
        is_native = values.dtype in (np.float64, np.float32)
        return Column(name, "number", values if is_native else values.astype(np.float64))
    if kind in "iu":
        if values.dtype == np.uint64 and values.max(initial=0) >= 2**63:
            raise ValueError(f"column {name!r} has integers too large to compare exactly")
        return Column(name, "number", values.astype(np.int64, copy=False))
    if kind == "b":
        return Column(name, "nominal", values.astype(np.int64), (False, True))
    if kind == "M":
        return Column(name, "date", values)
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
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
        return column_from_series(name, series.array.__arrow_array__().to_pandas())
    if isinstance(dtype, pd.CategoricalDtype):
        categories = tuple(as_category(value) for value in dtype.categories)
        codes = series.cat.codes.to_numpy().astype(np.int64)
        if dtype.ordered:
            return Column(name, "ordinal", codes, categories)
        return _nominal(name, codes, categories)
    if dtype.kind == "M":
        if getattr(getattr(dtype, "pyarrow_dtype", dtype), "tz", None) is None:
            return Column(name, "date", series.astype("datetime64[us]").to_numpy())
        moments = series.astype("datetime64[us, UTC]").dt.tz_localize(None)
        return Column(name, "date", moments.to_numpy(), utc=True)
    if dtype.kind in "iufm" and not series.hasnans:
        return column_from_array(name, np.asarray(series))
    if dtype.kind == "f":
        narrow = getattr(dtype, "itemsize", 8) == 4
        return Column(name, "number", series.to_numpy("f4" if narrow else "f8", na_value=np.nan))
    if pd.api.types.is_string_dtype(dtype):
        codes, texts = pd.factorize(series)
        return _nominal(name, codes, tuple(as_category(text) for text in texts))
    return _column_from_objects(name, series.to_numpy(dtype=object, na_value=None))


def as_category(value: Any) -> Category:
    """A value as JSON can hold it; anything else, such as an interval, goes by its text."""
    plain = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, float) and not np.isfinite(plain):
        return str(plain)
    return plain if isinstance(plain, str | bool | int | float) else str(plain)


def _nominal(name: str, codes: np.ndarray, categories: tuple[Category, ...]) -> Column:
    """Sort the categories, so that results do not depend on the order of the rows."""
    order = sorted(
        range(len(categories)),
        key=lambda i: (isinstance(categories[i], str), categories[i]),
    )
    new_codes = np.full(len(categories) + 1, -1)
    new_codes[order] = np.arange(len(categories))
    return Column(name, "nominal", new_codes[codes], tuple(categories[i] for i in order))


def _column_from_objects(name: str, values: np.ndarray) -> Column:
    import pandas as pd

    try:
        codes, distinct = pd.factorize(values)
    except TypeError as error:
        raise TypeError(
            f"column {name!r}: each argument must be a string, a date or a number ({error})"
        ) from None
    if all(isinstance(v, Real | Decimal) and not isinstance(v, bool) for v in distinct):
        is_complete = codes.min(initial=0) >= 0
        if is_complete and all(isinstance(v, Integral) and abs(int(v)) < 2**63 for v in distinct):
            return Column(name, "number", distinct.astype(np.int64)[codes])
        if any(isinstance(v, Integral) and abs(int(v)) > LARGEST_EXACT_FLOAT for v in distinct):
            raise ValueError(f"column {name!r} has integers too large to compare exactly")
        return Column(name, "number", np.append(distinct.astype(np.float64), np.nan)[codes])
    if all(isinstance(v, datetime.date | np.datetime64) for v in distinct):
        zoned = any(getattr(v, "tzinfo", None) is not None for v in distinct)
        return column_from_series(name, pd.to_datetime(pd.Series(values), utc=zoned))
    if all(isinstance(v, datetime.timedelta | np.timedelta64) for v in distinct):
        return column_from_array(name, np.empty(0, "m8[s]"))
    return _nominal(name, codes, tuple(as_category(value) for value in distinct))

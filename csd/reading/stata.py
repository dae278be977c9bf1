"""Stata's .dta files, with their value labels."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import pyarrow as pa

from csd._utils.words import listing
from csd.reading.limits import check_shape
from csd.reading.options import ReadOptions, declared_type
from csd.reading.workbook import cell_text
from csd.settings import typed

START = re.compile(rb"<stata_dta>|[\x66-\x73][\0-\2]\x01\0")
_FIRST_DAYS = ({"1960-01-01"}, {"1899-12-30"}, {"1899-12-31"})


def read_stata(data: bytes, options: ReadOptions) -> pa.Table:
    reader: Any = pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False)
    with reader, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UnicodeWarning)
        with _as_damage():
            n_columns = len(reader.variable_labels())
        check_shape(reader._nobs, n_columns)
        with _as_damage():
            frame, label_sets = reader.read(), reader.value_labels()
    if any(warning.category is UnicodeWarning for warning in caught):
        options.warn("some texts in the file are not UTF-8, and were read as Western (latin-1)")
    # pandas would refuse labels that repeat, and make categories of numbers that have just a few.
    columns = [
        _column(series, label_sets.get(set_name, {}), options)
        for (_, series), set_name in zip(frame.items(), reader._lbllist, strict=True)
    ]
    return pa.table(columns, list(frame))


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, OverflowError, OSError, TypeError, struct.error) as error:
        raise ValueError(f"the Stata file is damaged or cut short ({error})") from None


def _column(series: pd.Series, labels: dict[int, str], options: ReadOptions) -> pa.Array:
    if series.dtype.kind == "O":
        series = series.mask(series == "")
    elif series.dtype.kind == "M" and _are_times(series.dropna()):
        return pa.array(series.dt.time, pa.time64("us"), from_pandas=True)
    declared = declared_type(str(series.name), options)
    labels = labels if declared in (None, "text") else {}
    values = series.dropna().unique().tolist() if labels and series.dtype.kind in "iuf" else []
    labelled = sorted(value for value in values if value in labels)
    if labelled and (declared or len(values) - len(labelled) < len(labels)):
        series = series.map({value: labels.get(value) or cell_text(value) for value in values})
    elif labelled:
        meanings = listing([f"{cell_text(value)} = {labels[value]}" for value in labelled])
        remedy = typed(missing=[cell_text(labelled[-1])])
        options.warn(
            f"column {series.name!r} is read as numbers, since only some have a label "
            f"({meanings}); if one is no measurement, declare it as with {remedy}"
        )
    return pa.array(series, from_pandas=True)


def _are_times(stamps: pd.Series) -> bool:
    """Stata holds a time of day as one on its first day, or on that of a spreadsheet."""
    days = stamps.dt.normalize()
    return bool((days != stamps).any()) and set(days.unique().astype(str)) in _FIRST_DAYS

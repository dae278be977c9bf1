"""A table in memory as an Arrow table, so that it is read like a file whose columns have types."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from csd.data.columns import as_category
from csd.data.table import frame_or_array, names_of
from csd.reading.limits import check_shape


def arrow_table(data: Any, warn: Callable[[str], None]) -> pa.Table:
    frame = as_frame(data)
    check_shape(*frame.shape)
    if frame.empty:
        raise ValueError(f"the table is empty: its shape is {frame.shape}")
    names = names_of(frame)
    if (is_repeat := pd.Index(names).duplicated()).any():
        raise ValueError(f"more than one column is called {names[is_repeat.argmax()]!r}")
    return pa.table([_as_arrow(series, warn) for _, series in frame.items()], names)


def as_frame(data: Any) -> pd.DataFrame:
    has_names = isinstance(data, np.ndarray) and data.dtype.names
    are_records = isinstance(data, list) and data and isinstance(data[0], Mapping)
    if isinstance(data, Mapping) or has_names or are_records:
        return pd.DataFrame(data)
    if not hasattr(data, "__len__"):
        raise TypeError(f"expected a path or a table, not {type(data).__name__}")
    table = frame_or_array(data)
    return pd.DataFrame(table, columns=names_of(table)) if isinstance(table, np.ndarray) else table


def _as_arrow(series: pd.Series, warn: Callable[[str], None]) -> pa.Array:
    if isinstance(series.dtype, pd.SparseDtype):
        series = series.sparse.to_dense()
    elif isinstance(series.dtype, pd.CategoricalDtype):
        series = series.cat.rename_categories(as_category)
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        warn(f"column {str(series.name)!r} mixes types of values, so all are read as text")
        return pa.array(series.astype(object).map(str, na_action="ignore"), from_pandas=True)

"""A table of typed columns. It shares memory with the caller's data and never writes to it."""

import sys
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from csd._utils.parameters import suggestion
from csd.data.columns import (
    LARGEST_EXACT_FLOAT,
    Column,
    column_from_array,
    column_from_series,
    too_fine_times,
)

_PLAIN_TYPES = {np.dtype(np.float64), np.dtype(np.int64)}
# Up to here, copying a DataFrame whole is quicker than asking pandas for each column.
_SMALL_FRAME_CELLS = 1_000_000


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    n_rows: int

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple([column.name for column in self.columns])

    def take(self, rows: np.ndarray) -> "Table":
        """The rows that a boolean mask or an index array picks."""
        columns = tuple(c._replace(values=c.values[rows]) for c in self.columns)
        return Table(columns, len(np.arange(self.n_rows)[rows]))


def as_table(X: Any, names: Sequence[str] | None = None) -> Table:
    """Type the columns of an array, a DataFrame or an Arrow table.

    Columns without names are called x0, x1, ...; `names` replaces any.
    """
    if isinstance(X, Table) and names is None:
        return X
    X = frame_or_array(X)
    n_rows, n_columns = X.shape
    if n_rows == 0 or n_columns == 0:
        unit = "sample" if n_rows == 0 else "feature"
        raise ValueError(
            f"the table is empty: 0 {unit}(s) (shape={X.shape}) while a minimum of 1 is required."
        )
    names = names_of(X) if names is None else list(names)
    if len(names) != n_columns:
        raise ValueError(f"the table has {n_columns} columns, but there are {len(names)} names")
    if len(set(names)) < n_columns:
        repeated = next(name for name, count in Counter(names).items() if count > 1)
        raise ValueError(f"more than one column is called {repeated!r}")
    if not isinstance(X, np.ndarray) and n_rows * n_columns <= _SMALL_FRAME_CELLS:
        X = _as_array_if_plain(X)
    if not isinstance(X, np.ndarray):
        columns = [column_from_series(n, s) for n, (_, s) in zip(names, X.items(), strict=True)]
    elif X.dtype in _PLAIN_TYPES:
        columns = [Column(name, "number", v) for name, v in zip(names, X.T, strict=True)]
    else:
        columns = list(map(column_from_array, names, X.T))
    return Table(tuple(columns), n_rows)


def pick_columns(
    X: Any, wanted: Sequence[tuple[str, int]], categorical: Collection[str] = ()
) -> Table:
    """The columns given as (name, position): by name where X has names, else by position.

    A rule lists categories of the `categorical` ones, so periods and bytes there go by their text.
    """
    if isinstance(X, Table):
        names = X.names
        return Table(tuple(X.columns[position_of(name, names)] for name, _ in wanted), X.n_rows)
    X = frame_or_array(X)
    labels = names_of(X)
    columns = []
    for name, position in wanted:
        if not isinstance(X, np.ndarray):
            series = X.iloc[:, position_of(name, labels)]
            columns.append(
                column_from_series(name, _as_listed(series) if name in categorical else series)
            )
        elif position < X.shape[1]:
            columns.append(column_from_array(name, X[:, position]))
        else:
            raise ValueError(
                f"the rule needs column {position} ({name!r}), "
                f"but the array has only {X.shape[1]} columns"
            )
    return Table(tuple(columns), X.shape[0])


def position_of(name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise ValueError(f"the table has no column {name!r}{suggestion(name, names)}")
    if names.count(name) > 1:
        raise ValueError(f"more than one column is called {name!r}")
    return names.index(name)


def frame_or_array(X: Any) -> Any:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(X, pandas.DataFrame):
        return X
    if hasattr(X, "to_pandas") and getattr(X, "ndim", 2) == 2 and len(np.shape(X)) == 2:
        return _from_arrow(X) if hasattr(X, "schema") else X.to_pandas()
    if hasattr(X, "toarray"):
        raise TypeError("sparse data is not supported; convert it with X.toarray()")
    array = np.asarray(X)
    if isinstance(X, np.ma.MaskedArray):
        # As objects, nanoseconds would turn into integers, and float32 into float64.
        has_own_mark = array.dtype.kind in "fMm"
        missing = np.array(None).astype(array.dtype if has_own_mark else object)
        array = np.where(np.ma.getmaskarray(X), missing, array)
    elif not isinstance(X, np.ndarray) and (array.dtype.kind in "US" or _may_be_rounded(array)):
        # In a list, numbers beside text stay numbers, and large integers beside floats stay whole.
        array = np.asarray(X, dtype=object)
    if array.ndim != 2:
        raise ValueError(
            f"expected a table of rows and columns, got {array.ndim} dimension(s). "
            "Reshape your data with X.reshape(-1, 1) if it is one column."
        )
    return array


def _from_arrow(X: Any) -> Any:
    """An Arrow or Polars table as a DataFrame, in which integers with a null become floats."""
    names = X.column_names if hasattr(X, "column_names") else X.columns
    try:
        frame = X.to_pandas()
    except (ValueError, NotImplementedError) as error:
        if len(names) == 1:
            if "non-zero nanoseconds" in str(error):
                raise too_fine_times(names[0]) from None
            raise ValueError(f"column {names[0]!r} has an unknown type ({error})") from None
        for name in names:
            _from_arrow(X.select([name]))
        raise
    for position, (label, series) in enumerate(frame.items()):
        is_rounded = series.dtype == np.float64 and _may_be_rounded(series.to_numpy())
        if is_rounded and names.count(str(label)) == 1:
            column = X[str(label)]
            exact = column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()
            frame.isetitem(position, np.array(exact, dtype=object))
    return frame


def _may_be_rounded(array: np.ndarray) -> bool:
    return array.dtype == np.float64 and bool((np.abs(array) >= LARGEST_EXACT_FLOAT).any())


def _as_listed(series: Any) -> Any:
    from pandas.api.types import infer_dtype

    is_listed_as_text = infer_dtype(series) in ("period", "bytes")
    return series.astype(object).map(str, na_action="ignore") if is_listed_as_text else series


def names_of(X: Any) -> list[str]:
    if isinstance(X, np.ndarray):
        return [f"x{position}" for position in range(X.shape[1])]
    labels = X.columns
    if labels.dtype.type is str and labels.dtype.storage == "pyarrow" and not labels.hasnans:
        return labels.array.__arrow_array__().to_pylist()  # A fifth of the time of `tolist`.
    return list(map(str, labels.tolist()))


def _as_array_if_plain(X: Any) -> Any:
    # `dtypes` builds a Series, which takes a twentieth of a small fit; the blocks know the same.
    blocks = getattr(getattr(X, "_mgr", None), "blocks", None)
    types = set(X.dtypes) if blocks is None else {block.dtype for block in blocks}
    if not types <= _PLAIN_TYPES:
        return X
    array = X.to_numpy()
    return X if len(types) > 1 and _may_be_rounded(array) else array

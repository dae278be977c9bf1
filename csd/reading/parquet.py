"""Parquet files, whose columns come with their types."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csd.reading import numbers
from csd.reading.limits import check_limit, check_shape
from csd.reading.number_columns import merge_warnings


def read_parquet(data: bytes) -> pa.Table:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us")
        check_shape(file.metadata.num_rows, len(file.schema_arrow))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_limit("bytes", sum(group.total_byte_size for group in groups))
        table = file.read()
        # Spark's timestamps hold nanoseconds, but read as such they wrap around in distant years.
        for name in (column.path for column in file.schema if column.physical_type == "INT96"):
            if (at := table.schema.get_field_index(name)) >= 0 and _fits_nanoseconds(table[at]):
                exact = ParquetFile(pa.BufferReader(data)).read([name])[0]
                table = table.set_column(at, name, exact)
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged or cut short ({error})") from None
    if table.num_rows == 0:
        raise ValueError("the file has no rows of data")
    if len(set(table.column_names)) < table.num_columns:
        raise ValueError("the Parquet file has columns of the same name; rename them")
    return table


def _fits_nanoseconds(microseconds: pa.ChunkedArray) -> bool:
    ends = pc.min_max(microseconds.cast(pa.int64())).as_py().values()
    return all(abs(end or 0) < 2**63 // 1000 for end in ends)


def columns_as_meant(table: pa.Table, encoding: str | None) -> dict[str, pa.ChunkedArray]:
    return {field.name: _as_meant(field, table[field.name], encoding) for field in table.schema}


def _as_meant(field: pa.Field, column: pa.ChunkedArray, encoding: str | None) -> pa.ChunkedArray:
    """Text that is stored as bytes, and pandas' periods, which are stored as their numbers."""
    stored = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if "binary" in str(stored).split("<")[0]:
        column = column.cast(stored).cast(pa.large_binary())
        with suppress(pa.ArrowInvalid, UnicodeError, LookupError):  # Then they are just bytes.
            if encoding is None:
                return column.cast(pa.large_string())
            texts = [None if cell is None else cell.decode(encoding) for cell in column.to_pylist()]
            return pa.chunked_array([texts], pa.large_string())
    elif frequency := _period_frequency(field):
        ordinals = column.cast(pa.int64()).fill_null(pd.NaT.value).to_numpy()
        starts = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency).to_timestamp()
        return pa.chunked_array([pa.array(starts)])
    return column


def _period_frequency(field: pa.Field) -> str | None:
    """Arrow knows the type only once pandas has told it. Until then it is in the metadata."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return field.type.freq
    notes = field.metadata or {}
    if notes.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(notes[b"ARROW:extension:metadata"])["freq"]
    return None


def stored_type(column: pa.ChunkedArray) -> str | None:
    """The column's type in this package's words, or None if no rule can use it."""
    types, stored = pa.types, column.type
    if (
        types.is_dictionary(stored)
        or types.is_null(stored)
        or "string" in str(stored).split("<")[0]
    ):
        return "text"
    if types.is_boolean(stored):
        return "boolean"
    if types.is_timestamp(stored) or types.is_date(stored):
        return "date"
    if types.is_time(stored):
        with suppress(pa.ArrowInvalid):  # Python's times hold no nanoseconds.
            column.cast(pa.time64("us"))
            return "time"
    is_number = types.is_integer(stored) or types.is_floating(stored) or types.is_decimal(stored)
    return "number" if is_number else None


def to_series(name: str, column: pa.ChunkedArray, warn: Callable[[str], None]) -> Any:
    if pa.types.is_decimal(column.type):
        texts = as_text(column)  # Arrow's direct cast to floats misses by a digit.
        column = numbers.cast_numbers(texts)
        if pa.types.is_integer(column.type) and not numbers.are_large(column):
            column = column.cast(pa.float64())
        for warning in merge_warnings(name, texts, column):
            warn(warning)
    series = numbers.to_series(column)
    kind = stored_type(column)
    if kind == "boolean" and column.null_count:
        return series.astype("boolean")
    return series.astype("category") if kind == "text" else series


def as_text(column: pa.ChunkedArray) -> pa.Array:
    if pa.types.is_time(column.type):  # Arrow would add zeros that a rule's categories lack.
        return pa.array([time and str(time) for time in column.to_pylist()], pa.large_string())
    return column.cast(pa.large_string()).combine_chunks()


def is_index(name: str) -> bool:
    """pandas stores an unnamed index as a column."""
    return name.startswith("__index_level_")

"""Parquet files, whose columns come with their types."""

from typing import Any

import pyarrow as pa

from csd.reading.limits import check_limit, check_shape


def read_parquet(data: bytes) -> pa.Table:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data))
        check_shape(file.metadata.num_rows, len(file.schema_arrow))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_limit("bytes", sum(group.total_byte_size for group in groups))
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged or cut short ({error})") from None
    if table.num_rows == 0:
        raise ValueError("the file has no rows of data")
    if len(set(table.column_names)) < table.num_columns:
        raise ValueError("the Parquet file has columns of the same name; rename them")
    return table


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
    is_number = types.is_integer(stored) or types.is_floating(stored) or types.is_decimal(stored)
    return "number" if is_number else None


def to_series(column: pa.ChunkedArray) -> Any:
    if pa.types.is_decimal(column.type):
        column = as_text(column).cast(pa.float64())  # Arrow's direct cast misses by a digit.
    series = column.to_pandas(date_as_object=False)
    kind = stored_type(column)
    if kind == "boolean" and column.null_count:
        return series.astype("boolean")
    return series.astype("category") if kind == "text" else series


def as_text(column: pa.ChunkedArray) -> pa.Array:
    return column.cast(pa.large_string()).combine_chunks()


def is_index(name: str) -> bool:
    """pandas stores an unnamed index as a column."""
    return name.startswith("__index_level_")

"""Parquet and Arrow files, and any other table whose columns come with their types."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from csd.reading import numbers
from csd.reading.limits import check_limit, check_shape
from csd.reading.number_columns import merge_warnings

_UNDETECTED = b"csd:undetected"


def read_parquet(sources: Sequence[Any]) -> list[pa.Table]:
    """The parts of one table, which have to keep the limits together."""
    from pyarrow.parquet import ParquetFile, read_metadata

    def read(source: Any, unit: str) -> pa.Table:
        with _as_damage("Parquet", source):
            return ParquetFile(source, coerce_int96_timestamp_unit=unit).read()

    n_rows, n_bytes, stamps = 0, 0, set[str]()
    for source in sources:
        with _as_damage("Parquet", source):
            metadata = read_metadata(source)
            schema = metadata.schema
            check_shape(n_rows := n_rows + metadata.num_rows, len(schema.to_arrow_schema()))
            groups = map(metadata.row_group, range(metadata.num_row_groups))
            check_limit("bytes", n_bytes := n_bytes + sum(x.total_byte_size for x in groups))
            stamps.update(column.path for column in schema if column.physical_type == "INT96")
    tables = [read(source, "us") for source in sources]
    # Spark's timestamps have nanoseconds, but as such they wrap around in distant years.
    stamps = {name for name in stamps if all(_fits_nanoseconds(x, name) for x in tables)}
    for n, source in enumerate(sources):
        if names := stamps.intersection(tables[n].column_names):
            finer = read(source, "ns")
            for at, name in enumerate(finer.column_names):
                if name in names:
                    tables[n] = tables[n].set_column(at, name, finer[at])
    return tables


def read_arrow(data: bytes) -> pa.Table:
    """A file or a stream. Feather is such a file, except in its first version."""
    from pyarrow import dataset, feather

    with _as_damage("Arrow", data):
        if data.startswith(b"ARROW1"):
            file = dataset.IpcFileFormat().make_fragment(pa.py_buffer(data))
            check_shape(file.count_rows(), len(file.physical_schema))
        if data.startswith(b"\xff"):
            stream, batches, n_rows = pa.ipc.open_stream(data), [], 0
            for batch in stream:
                check_shape(n_rows := n_rows + len(batch), batch.num_columns)
                batches.append(batch)
            table = pa.Table.from_batches(batches, stream.schema)
        else:
            table = feather.read_table(pa.BufferReader(data))
        table.validate(full=True)  # Arrow trusts a file's offsets.
    check_shape(*table.shape)
    check_limit("bytes", table.nbytes)
    return table


@contextmanager
def _as_damage(form: str, source: Any) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        name = f" {str(source)!r}" if isinstance(source, Path) else ""
        raise ValueError(f"the {form} file{name} is damaged or cut short ({error})") from None


def undetected(name: str) -> pa.Field:
    """A column of text whose type is yet to be found, as in CSV."""
    return pa.field(name, pa.large_string(), metadata={_UNDETECTED: b""})


def has_type(field: pa.Field) -> bool:
    return _UNDETECTED not in (field.metadata or {})


def _fits_nanoseconds(table: pa.Table, name: str) -> bool:
    try:
        for at in table.schema.get_all_field_indices(name):
            table[at].cast(pa.timestamp("ns"))
    except pa.ArrowInvalid:
        return False
    return True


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
    elif str(stored) == "string_view":  # As polars writes text. Little of Arrow works on it.
        text = pa.large_string()
        is_plain = column.type == stored
        return column.cast(
            text if is_plain else pa.dictionary(pa.int32(), text, column.type.ordered)
        )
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

"""A folder of Parquet files as one table, as Spark, Hive, DuckDB and pandas write it.

pyarrow's datasets would take the first file's columns for all, and read the partition 007 as 7.
"""

import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from csd._utils.files import parts_of
from csd._utils.words import listing
from csd.reading import parquet
from csd.reading.limits import check_limit, check_shape

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_LOGS = {"_delta_log": "Delta", ".hoodie": "Hudi"}


def read_folder(folder: Path, warn: Callable[[str], None]) -> pa.Table:
    """A subfolder called line=east gives its rows a column `line`."""
    try:
        paths = _parquet_files(folder)
    except OSError as error:
        raise ValueError(f"cannot read {error.filename!r}: {error.strerror}") from None
    tables = []
    for path, table in zip(paths, parquet.read_parquet(paths), strict=True):
        for level in path.relative_to(folder).parent.parts:
            name, is_partition, value = map(unquote, level.partition("="))
            if is_partition and name not in table.column_names:
                text = pa.scalar(None if value == _NO_VALUE else value, pa.large_string())
                table = table.append_column(parquet.undetected(name), pa.repeat(text, len(table)))
        tables.append(table)
    tables = [table for table in tables if len(table)] or tables
    names = dict.fromkeys(name for table in tables for name in table.column_names)
    check_shape(sum(map(len, tables)), len(names))
    shared = set(names).intersection(*(table.column_names for table in tables))
    if rare := [name for name in names if name not in shared and not parquet.is_index(name)]:
        warn(f"only some of the folder's files have {listing(rare)}; the others count as missing")
    plain = {x.name for table in tables for x in table.schema if str(x.type).endswith("string")}
    try:
        tables = [_decoded(table, plain) for table in tables]
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise ValueError(f"the folder's files do not make one table ({error})") from None


def _decoded(table: pa.Table, names: set[str]) -> pa.Table:
    """Arrow does not join one file's categories to another's plain text."""
    for at, field in enumerate(table.schema):
        if field.name in names and pa.types.is_dictionary(field.type):
            table = table.set_column(at, field.name, table[at].cast(field.type.value_type))
    return table


def _parquet_files(folder: Path) -> list[Path]:
    for log, form in _LOGS.items():
        if (folder / log).exists():
            raise ValueError(f"the folder is a {form} table, which keeps deleted rows; export it")
    paths = sorted(parts_of(folder), key=_in_natural_order)
    if not paths:
        raise ValueError(f"the folder {str(folder)!r} holds no Parquet files")
    check_limit("bytes", sum(path.stat().st_size for path in paths))
    for path in paths:
        with path.open("rb") as file:
            if file.read(4) != b"PAR1":
                raise ValueError(
                    f"a folder is read as Parquet files, but {str(path)!r} is none; name one file"
                )
    return paths


def _in_natural_order(path: Path) -> list[str | int]:
    """part-2 before part-10."""
    return [int(x) if n % 2 else x for n, x in enumerate(re.split(r"(\d+)", str(path)))]

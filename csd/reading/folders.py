"""A folder of Parquet files as one table, as Spark, Hive, DuckDB and pandas write it."""

import re
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from csd._utils.files import parts_of
from csd.reading import parquet
from csd.reading.limits import check_limit

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def read_folder(folder: Path) -> pa.Table:
    """A subfolder called line=east gives its rows a column `line`."""
    if (folder / "_delta_log").exists():
        raise ValueError("the folder is a Delta table, which keeps deleted rows; export it first")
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
    tables = []
    for path, table in zip(paths, parquet.read_parts(paths), strict=True):
        for level in path.relative_to(folder).parent.parts:
            name, is_partition, value = map(unquote, level.partition("="))
            if is_partition and name not in table.column_names:
                text = pa.scalar(None if value == _NO_VALUE else value, pa.large_string())
                table = table.append_column(parquet.undetected(name), pa.repeat(text, len(table)))
        tables.append(table)
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise ValueError(f"the folder's files do not make one table ({error})") from None


def _in_natural_order(path: Path) -> list[str | int]:
    """part-2 before part-10."""
    return [int(x) if n % 2 else x for n, x in enumerate(re.split(r"(\d+)", str(path)))]

"""A prepared data set in Parquet, which a task reads without loading pandas.

The features come first, as `Column` holds them (categories as codes, dates as integers), then
the target and each row's test fold. The metadata says how to read them.
"""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from csd._utils.files import atomic_write
from csd.data.columns import Column
from csd.data.table import Table
from csd.data.target import Target
from csd.study.storage.formats import FORMAT_VERSION, check_version


class Prepared(NamedTuple):
    table: Table
    target: Target
    folds: np.ndarray

    def split(self, fold: int) -> tuple["Prepared", "Prepared"]:
        """The training rows and the test rows."""
        return self._take(self.folds != fold), self._take(self.folds == fold)

    def _take(self, rows: np.ndarray) -> "Prepared":
        return Prepared(self.table.take(rows), self.target.take(rows), self.folds[rows])


def content_hash(prepared: Prepared) -> str:
    """A hash of all that a task sees: the columns, the target and the folds."""
    content = hashlib.sha256(prepared.target.values.astype("i1").tobytes())
    content.update(prepared.folds.astype("<i2").tobytes())
    for column in prepared.table.columns:
        values = column.values
        layout = (column.name, column.kind, values.dtype.str, column.categories, column.utc)
        content.update(json.dumps(layout).encode())
        # NaN has many bit patterns.
        content.update(column.missing().tobytes() + values[~column.missing()].tobytes())
    return content.hexdigest()[:10]


def save(prepared: Prepared, path: Path) -> None:
    columns = prepared.table.columns
    arrays = [
        column.values.view(np.int64) if column.kind == "date" else column.values
        for column in columns
    ]
    arrays += [prepared.target.values.astype(np.int8), prepared.folds.astype(np.int16)]
    names = list(prepared.table.names)
    for name in ("target", "fold"):
        while name in names:
            name += "_"
        names.append(name)
    layout = {
        "format_version": FORMAT_VERSION,
        "columns": [
            (column.kind, column.values.dtype.str, column.categories, column.utc)
            for column in columns
        ],
    }
    stored = pa.table(arrays, names=names, metadata={"csd": json.dumps(layout)})
    with atomic_write(path) as temporary:
        pq.write_table(stored, temporary, row_group_size=len(stored))


def load(path: str | Path) -> Prepared:
    try:
        # pq.read_table would load the dataset API, and with it pandas.
        with pq.ParquetFile(path, pre_buffer=False) as file:
            stored = file.read(use_threads=False)
    except pa.ArrowInvalid as error:
        raise ValueError(f"{path} is damaged; delete it and run again ({error})") from None
    layout = json.loads(stored.schema.metadata[b"csd"])
    check_version(layout["format_version"], path)
    *features, target, folds = stored.columns
    columns = tuple(
        Column(name, kind, _values(array, dtype), tuple(categories), utc)
        for name, array, (kind, dtype, categories, utc) in zip(
            stored.column_names[:-2], features, layout["columns"], strict=True
        )
    )
    return Prepared(
        Table(columns, len(stored)),
        Target("binary", _values(target, "?")),
        _values(folds, "i2"),
    )


def _values(column: pa.ChunkedArray, dtype: str) -> np.ndarray:
    """Straight from the buffers, since to_numpy imports pandas. No column holds nulls."""
    size = np.dtype(dtype).itemsize
    parts = [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * size)
        for chunk in column.chunks
    ]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)

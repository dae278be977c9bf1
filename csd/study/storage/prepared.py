"""A prepared data set in Parquet, which a task reads without loading pandas.

The features come first, as `Column` holds them (categories as codes, dates as integers), then
the target and each row's test fold. The metadata says how to read them. Version 2 adds a numeric
target or a gain, a column of weights, and a last one with each row's class. Data with none of these
are still written as version 1.
"""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from csd._utils.files import atomic_write
from csd.data.columns import Column
from csd.data.table import Table
from csd.study.storage.formats import FORMAT_VERSION, check_version
from csd.targets import Target
from csd.targets.stored import prepared_target

_EXTENDED_VERSION = 2
_STORED_TYPES = {pa.int8(): "?", pa.int16(): "i2", pa.float64(): "f8"}


class Prepared(NamedTuple):
    table: Table
    target: Target
    folds: np.ndarray

    def split(self, fold: int) -> tuple["Prepared", "Prepared"]:
        """The training rows and the test rows."""
        return self._take(self.folds != fold), self._take(self.folds == fold)

    def for_label(self, label: Any) -> "Prepared":
        return self._replace(target=self.target.for_label(label))

    def _take(self, rows: np.ndarray) -> "Prepared":
        return Prepared(self.table.take(rows), self.target.take(rows), self.folds[rows])


def content_hash(prepared: Prepared) -> str:
    """A hash of all that a task sees: the columns, the target and the folds."""
    content = hashlib.sha256(
        b"".join(array.tobytes() for array in _last_columns(prepared).values())
    )
    if aim := prepared.target.stored()[0]:
        content.update(json.dumps(aim).encode())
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
        column.values.view(np.int64) if column.kind in ("date", "time") else column.values
        for column in columns
    ]
    target, last = prepared.target, _last_columns(prepared)
    arrays += last.values()
    names = list(prepared.table.names)
    for name in last:
        while name in names:
            name += "_"
        names.append(name)
    layout: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "columns": [
            (column.kind, column.values.dtype.str, column.categories, column.utc)
            for column in columns
        ],
    }
    if (aim := target.stored()[0]) or target.needs:
        layout |= {"format_version": _EXTENDED_VERSION, "target": target.kind}
        layout |= {"negated": target.sign < 0, **aim}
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
    if layout["format_version"] != _EXTENDED_VERSION:
        check_version(layout["format_version"], path)
    values, folds, *more = (
        _values(column, _STORED_TYPES[column.type])
        for column in stored.columns[len(layout["columns"]) :]
    )
    columns = tuple(
        Column(name, kind, _values(array, dtype), tuple(categories), utc)
        for name, array, (kind, dtype, categories, utc) in zip(
            stored.column_names, stored.columns, layout["columns"], strict=False
        )
    )
    return Prepared(Table(columns, len(stored)), prepared_target(layout, values, more), folds)


def _last_columns(prepared: Prepared) -> dict[str, np.ndarray]:
    target = prepared.target
    columns = {
        "target": target.values.astype("i1" if target.is_binary else "<f8"),
        "fold": prepared.folds.astype("<i2"),
    }
    if target.sample_weight is not None:
        columns["weight"] = target.sample_weight.astype("<f8")
    return columns | target.stored()[1]


def _values(column: pa.ChunkedArray, dtype: str) -> np.ndarray:
    """Straight from the buffers, since to_numpy imports pandas. No column holds nulls."""
    size = np.dtype(dtype).itemsize
    parts = [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * size)
        for chunk in column.chunks
    ]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)

"""JSON and JSON lines: records, and the other shapes in which pandas writes a table."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from csd.reading.limits import check_limit, check_shape
from csd.reading.parquet import undetected
from csd.reading.workbook import cell_text

START = re.compile(rb'\s*(?:\[\s*)?\{\s*["}]|\s*\[\s*\[\s*(?:["\d\[{-]|null|true|false)')
_SPACE = re.compile(r"\s*")
_ROW_NUMBER = re.compile(r"\d{1,9}")
# pandas takes the numbers under these names for dates, too.
_DATE_NAME = re.compile(r"(_at|_time|date)$|^(timestamp|modified$)", re.IGNORECASE)
_KINDS = {int: "number", float: "number", str: "text", bool: "boolean"}
_DAY = 86_400_000

Columns = dict[str, list[Any]]


def read_json(text: str, warn: Callable[[str], None]) -> pa.Table:
    # Parsing takes many times the text's memory, so what shows without it is refused first.
    check_limit("rows", sum(map(text.count, ("}\n{", "}\r\n{", "},{", "}, {"))))
    check_limit("cells", text.count('":'))
    try:
        values = list(_documents(text))
        columns = _columns(values[0] if len(values) == 1 else values)
        columns = dict(flat for name, column in columns.items() for flat in _flat(name, column))
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a table") from None
    check_shape(max(map(len, columns.values()), default=0), len(columns))
    arrays = [_array(name, column, warn) for name, column in columns.items()]
    fields = [
        undetected(name) if array.type == pa.large_string() else pa.field(name, array.type)
        for name, array in zip(columns, arrays, strict=True)
    ]
    return pa.table(arrays, schema=pa.schema(fields))


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        value, at = decoder.raw_decode(text, at)
        yield value


def _columns(table: Any) -> Columns:
    if _are_all(dict, table):
        return _of_records(table)
    if _are_all(list, table):
        return _of_rows(table)
    if isinstance(table, dict):
        parts = list(table.values())
        if _are_all(list, table.get("data")) and isinstance(table.get("columns"), list):
            return _with_index(table.get("index", []), _of_rows(table["data"], table["columns"]))
        if _are_all(dict, parts):
            return _of_two_keys(table)
        listed = [part for part in parts if _are_all(dict, part)]
        if _are_all(list, parts) and len(set(map(len, parts))) == 1 and len(listed) < len(parts):
            return table
        if len(listed) == 1:  # The records, beside a schema or the details of a query.
            columns = _of_records(listed[0])
            is_indexed = "schema" in table and "index" in columns
            return _with_index(columns.pop("index"), columns) if is_indexed else columns
        if not any(isinstance(part, list) for part in parts):
            return _of_records([table])
    raise ValueError('the JSON is no table; write one record for each row, as in [{"age": 31}]')


def _are_all(kind: type, values: Any) -> bool:
    return isinstance(values, list) and set(map(type, values)) == {kind}


def _of_records(records: list[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    check_shape(len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def _of_rows(rows: list[list[Any]], names: list[Any] | None = None) -> Columns:
    if names is None and _are_all(str, rows[0]) and len(set(rows[0])) == len(rows[0]):
        names, *rows = rows
    names = names or [f"column {n + 1}" for n in range(len(rows[0]))]
    if set(map(len, rows)) - {len(set(map(str, names)))}:
        raise ValueError("the JSON's rows differ in length, or its columns have the same name")
    return {str(name): [row[at] for row in rows] for at, name in enumerate(names)}


def _of_two_keys(table: dict[str, dict[str, Any]]) -> Columns:
    """By column and then by row, or the other way round. A column holds values of one type."""

    def oddness(columns: Columns) -> tuple[bool, bool]:
        kinds = ({_KINDS.get(type(x)) for x in column} - {None} for column in columns.values())
        return all(map(_ROW_NUMBER.fullmatch, columns)), any(len(kind) > 1 for kind in kinds)

    by_inner = _of_records(list(table.values()))
    by_outer = {name: [part.get(key) for key in by_inner] for name, part in table.items()}
    if oddness(by_inner) < oddness(by_outer):
        return _with_index(list(table), by_inner)
    return _with_index(list(by_inner), by_outer)


def _with_index(labels: list[Any], columns: Columns) -> Columns:
    if all(_ROW_NUMBER.fullmatch(str(label)) for label in labels) or "index" in columns:
        return columns
    return {"index": labels, **columns}


def _flat(name: str, values: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    """The fields of an inner object become columns, such as address.city."""
    if {type(value) for value in values} - {type(None)} != {dict}:
        yield name, values
        return
    for inner, column in _of_records([value or {} for value in values]).items():
        yield from _flat(f"{name}.{inner}", column)


def _array(name: str, values: list[Any], warn: Callable[[str], None]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int} and _are_dates(name, [value for value in values if value is not None]):
        warn(f"read column {name!r} as dates, which pandas writes as milliseconds since 1970")
        return pa.array(values, pa.timestamp("ms"))
    if kinds == {bool} or (kinds and kinds <= {int, float}):
        with suppress(pa.ArrowInvalid, OverflowError):
            return pa.array(values, from_pandas=True)
    return pa.array(list(map(_text, values)), pa.large_string())


def _text(value: Any) -> str | None:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return None if value is None else cell_text(value)


def _are_dates(name: str, values: list[int]) -> bool:
    if not 10**11 < max(map(abs, values)) < 10**13:
        return False
    return bool(_DATE_NAME.search(name)) or not (np.array(values) % _DAY).any()

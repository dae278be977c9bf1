"""JSON and JSON lines: records, and the other shapes in which pandas writes a table.

Python parses the text. pandas would have to be told the shape, and pyarrow reads only JSON lines
with one type in each column.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pyarrow as pa

from csd._utils.words import listing
from csd.reading.limits import check_limit, check_shape
from csd.reading.options import ReadOptions, declared_type
from csd.reading.parquet import undetected
from csd.reading.workbook import cell_text
from csd.settings import typed

_START = re.compile(rb'\s*(?:\[\s*)?\{\s*["}]|\s*\[\s*\[\s*(?:["\d\[{-]|null|true|false)')
_FIRST_LIST = re.compile(rb"\s*(\[[^\r\n]*\])\s*?(?:[\r\n]|$)")
# People add comments, and copy JSON with the fence that Markdown puts around it.
_SKIPPED = r"(?:\s|(?://|#|```)[^\r\n]*+|/\*(?s:.*?)\*/)*+"
_BEFORE, _BETWEEN = re.compile(_SKIPPED.encode()), re.compile(_SKIPPED)
_ROW_NUMBER = re.compile(r"\d{1,9}")
# pandas takes the numbers under these names for dates, too.
_DATE_NAME = re.compile(r"(_at|_time|date)$|^(timestamp|modified$)", re.IGNORECASE)
_KINDS = {int: "number", float: "number", str: "text", bool: "boolean"}
_DAY = 86_400_000  # Milliseconds.
_YEAR_1, _YEAR_10000 = -719_162 * _DAY, 2_932_897 * _DAY

Columns = dict[str, list[Any]]


def is_json(data: bytes) -> bool:
    """Names in CSV may have brackets too, as in [0-10],[10-20]."""
    start = _BEFORE.match(data).end()  # type: ignore[union-attr]
    if _START.match(data, start):
        return True
    with suppress(ValueError, RecursionError):
        if line := _FIRST_LIST.match(data, start):
            return isinstance(json.loads(line[1]), list)
    return False


def read_json(text: str, options: ReadOptions, wanted: str | None) -> pa.Table | list[list[Any]]:
    """Rows that are plain lists come back as they are, since the first may or may not be names."""
    # Parsing takes many times the text's memory, so what shows without it is refused first.
    check_limit("rows", sum(map(text.count, ("}\n{", "}\r\n{", "},{", "}, {"))))
    check_limit("cells", text.count('":'))
    try:
        values = list(_documents(text))
        document = values[0] if len(values) == 1 else values
        if _are_all(list, document):
            if len(set(map(len, document))) > 1:
                raise ValueError("the JSON's rows differ in length")
            return document
        columns = [x for pair in _columns(document, wanted).items() for x in _flat(*pair)]
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a table") from None
    check_shape(max((len(column) for _, column in columns), default=0), len(columns))
    arrays = [_array(name, column, options) for name, column in columns]
    fields = [
        undetected(name) if array.type == pa.large_string() else pa.field(name, array.type)
        for (name, _), array in zip(columns, arrays, strict=True)
    ]
    return pa.table(arrays, schema=pa.schema(fields))


def _documents(text: str) -> Iterator[Any]:
    decoder, at = json.JSONDecoder(), 0
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        value, at = decoder.raw_decode(text, at)
        yield value


def _columns(table: Any, wanted: str | None) -> Columns:
    if _are_all(dict, table):
        return _of_records(table)
    if isinstance(table, dict):
        parts = list(table.values())
        if _are_all(list, table.get("data")) and isinstance(table.get("columns"), list):
            return _with_index(table.get("index", []), _of_rows(table["data"], table["columns"]))
        if _are_all(dict, table.get("data")) and "schema" in table:
            columns = _of_records(table["data"])
            return _with_index(columns.pop("index", []), columns)
        listed = dict(_lists_of_records(table))
        if _are_all(list, parts) and len(set(map(len, parts))) == 1 and len(listed) < len(parts):
            return table
        if _are_all(dict, parts) and (
            not listed or len(set(map(frozenset, parts))) == 1 < len(parts)
        ):
            return _of_two_keys(table)
        if wanted in listed or len(listed) == 1:  # Records, beside the details of a query.
            return _of_records(listed.get(wanted or "") or listed.popitem()[1])
        if listed:
            raise ValueError(
                f"the JSON holds several tables ({listing(list(listed), 12)}); choose one, as with "
                + typed(sheet=max(listed, key=lambda name: len(listed[name])))
            )
        if not all(isinstance(part, list) for part in parts):
            return _of_records([table])
    raise ValueError('the JSON is no table; write one record for each row, as in [{"age": 31}]')


def _lists_of_records(parts: dict[str, Any], within: str = "") -> Iterator[tuple[str, list[Any]]]:
    for name, part in parts.items():
        if isinstance(part, dict):
            yield from _lists_of_records(part, f"{within}{name}.")
        elif _are_all(dict, part):
            yield within + name, part


def _are_all(kind: type, values: Any) -> bool:
    return isinstance(values, list) and set(map(type, values)) == {kind}


def _of_records(records: list[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    check_shape(len(records), len(names))
    return {name: [record.get(name) for record in records] for name in names}


def _of_rows(rows: list[list[Any]], names: list[Any]) -> Columns:
    if set(map(len, rows)) - {len(set(map(str, names)))}:
        raise ValueError("the JSON's rows differ in length, or its columns have the same name")
    return {str(name): [row[at] for row in rows] for at, name in enumerate(names)}


def _of_two_keys(table: dict[str, dict[str, Any]]) -> Columns:
    """By column and then by row, or the other way round. A column holds values of one type.

    Rows have numbers for keys or, failing all else, are more than the columns.
    """

    def oddness(columns: Columns) -> tuple[bool, bool, int]:
        kinds = ({_KINDS.get(type(x)) for x in column} - {None} for column in columns.values())
        are_numbered = all(map(_ROW_NUMBER.fullmatch, columns))
        return are_numbered, any(len(kind) > 1 for kind in kinds), len(columns)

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


def _array(name: str, values: list[Any], options: ReadOptions) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    declared = declared_type(name, options)
    if kinds == {int} and _are_dates(name, [x for x in values if x is not None], declared):
        if declared is None:
            options.warn(
                f"read column {name!r} as dates, which pandas writes as milliseconds since 1970; "
                f"{typed(type={name: 'number'})} keeps the numbers"
            )
        return pa.array(values, pa.timestamp("ms"))
    if kinds == {bool} or (kinds and kinds <= {int, float}):
        with suppress(pa.ArrowInvalid, OverflowError):
            return pa.array(values, from_pandas=True)
    return pa.array(list(map(_text, values)), pa.large_string())


def _text(value: Any) -> str | None:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return None if value is None else cell_text(value)


def _are_dates(name: str, values: list[int], declared: str | None) -> bool:
    """Smaller numbers may be seconds, or days such as 20240131."""
    if declared not in (None, "date") or not any(10**11 < abs(x) < 10**13 for x in values):
        return False
    if not _YEAR_1 <= min(values) <= max(values) < _YEAR_10000:
        return False
    return bool(declared or _DATE_NAME.search(name)) or not any(x % _DAY for x in values)

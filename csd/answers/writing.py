"""Writing a table that was read, with its values unchanged and columns of marks added."""

import codecs
import datetime
import gzip
import math
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd._utils.files import atomic_write
from csd._utils.warning import warn_caller
from csd._utils.words import harmless
from csd.reading.numbers import cast_numbers, looks_like_number
from csd.reading.tables import RawTable
from csd.reading.workbook import cell_text
from csd.settings import typed

_SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz", ".tsv.gz", ".parquet", ".xlsx")
_FORMULA = re.compile(r"\s*(=|[-+@].)", re.DOTALL)
_MAYBE_FORMULA = r"^[\s\pZ]*([=+@]|-.*[^\d.,])"
_PLAIN_NUMBER = r"^(-?(0|[1-9]\d{0,14})(\.\d+)?)?$"
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_CHARACTERS, _SHEET_INTEGER = 1_048_576, 16_384, 32_767, 10**15
_BATCH = 10_000

Values: TypeAlias = pa.Array | pa.ChunkedArray | list[Any]


def check_suffix(path: str) -> str:
    for suffix in _SUFFIXES:
        if path.lower().endswith(suffix):
            return suffix
    raise ValueError(f"cannot tell the format of {path!r}; end it in {', '.join(_SUFFIXES)}")


def write_marked(
    raw: RawTable, marks: dict[str, np.ndarray], keep: np.ndarray | None, path: str | None
) -> None:
    """Marks are 1 and 0, which every spreadsheet and locale reads alike."""
    suffix = check_suffix(path) if path else ""
    columns: list[Values] = list((raw.sheet_values or raw.columns).values())
    if raw.format == "text" and suffix in (".parquet", ".xlsx"):
        columns = [_as_numbers_if_plain(column, raw.separator) for column in columns]
    columns += [pa.array(members.astype(np.int8)) for members in marks.values()]
    if keep is not None:
        rows = np.flatnonzero(keep)
        columns = [[c[i] for i in rows] if isinstance(c, list) else c.take(rows) for c in columns]
    headings = [*raw.headings, *marks]
    separator = raw.separator or ","
    if suffix.startswith(".tsv"):
        separator = "\t"
    elif suffix.startswith(".csv") and separator != ";":
        separator = ","
    if path is None:
        lines = _lines(raw, headings, columns, separator)
        _write_lines(map(harmless, lines) if sys.stdout.isatty() else lines, sys.stdout.buffer)
        return
    with atomic_write(path) as temporary:
        if suffix == ".parquet":
            _write_parquet([*raw.names, *marks], columns, temporary)
        elif suffix == ".xlsx":
            _write_workbook(headings, columns, temporary)
        else:
            opener: Any = gzip.open if suffix.endswith(".gz") else open
            with opener(temporary, "wb") as file:
                if not raw.is_plain_utf8:  # So the program that wrote the input may need the mark.
                    file.write(codecs.BOM_UTF8)
                _write_lines(_lines(raw, headings, columns, separator), file)


def _batches(columns: list[Values]) -> Iterator[list[Values]]:
    for start in range(0, len(columns[0]), _BATCH):
        yield [column[start : start + _BATCH] for column in columns]


def _as_list(values: Values) -> list[Any]:
    if isinstance(values, list):
        return values
    if values.type == pa.float32():  # As Stata stores numbers. Python would show 8.300000190734863.
        values = values.cast(pa.string()).cast(pa.float64())
    return values.to_pylist()


def _write_lines(lines: Iterator[str], file: IO[bytes]) -> None:
    file.writelines(line.encode() for line in lines)
    file.flush()


def _lines(
    raw: RawTable, headings: list[str], columns: list[Values], separator: str
) -> Iterator[str]:
    """Many lines at a time. CSV cannot mark a cell as text, so a spreadsheet would run =A1.

    Text from a typed file gets an apostrophe before it. What came from CSV stays as it was.
    """
    formulas: list[str] = []
    special = f'["\\r\\n\\x{{{ord(separator):x}}}]' + "|^$|\t" * (separator == " ")

    def guarded(value: Any) -> str:
        if not isinstance(value, str):
            return cell_text(value)
        if not _FORMULA.match(value) or looks_like_number(value.strip()) or not value.strip("- "):
            return value
        formulas[:] = formulas or [value[:40]]
        return value if raw.format == "text" else "'" + value

    def fields(values: Values) -> pa.Array:
        if isinstance(values, pa.Array) and _is_safe_as_it_is(values, raw, bool(formulas)):
            texts = values.cast(pa.string())
        else:
            texts = pa.array(map(guarded, _as_list(values)), pa.string())
        needs_quotes = pc.match_substring_regex(texts, special)
        if not pc.any(needs_quotes).as_py():
            return texts
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
        return pc.if_else(needs_quotes, quoted, texts)

    for batch in chain([[[heading] for heading in headings]], _batches(columns)):
        lines = pc.binary_join_element_wise(*map(fields, batch), separator)
        yield "\n".join(lines.to_pylist()) + "\n"
    if formulas:
        done = "is unchanged" if raw.format == "text" else "got an apostrophe before it"
        warn_caller(
            f"text that a spreadsheet would run as a formula, such as {formulas[0]!r}, {done}; "
            f"{typed(output='FILE.xlsx')} keeps it as plain text"
        )


def _is_safe_as_it_is(cells: pa.Array, raw: RawTable, has_warned: bool) -> bool:
    """Marks, and cells from CSV with no new formula among them, need no look at each value."""
    if pa.types.is_integer(cells.type):
        return cells.null_count == 0
    return raw.format == "text" and (
        has_warned or not pc.any(pc.match_substring_regex(cells, _MAYBE_FORMULA)).as_py()
    )


def _as_numbers_if_plain(cells: pa.Array, separator: str | None) -> pa.Array:
    """Only what has a single reading: 007 and 1,234 stay text."""
    is_plain = pc.all(pc.match_substring_regex(cells, _PLAIN_NUMBER)).as_py()
    may_group = separator != "," and pc.any(pc.match_substring_regex(cells, r"\.\d{3}$")).as_py()
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    numbers = cast_numbers(cells) if is_plain and not may_group else None
    return cells if numbers is None else numbers


def _write_parquet(names: list[str], columns: list[Values], path: Path) -> None:
    from pyarrow.parquet import write_table

    def as_arrow(values: list[Any]) -> pa.Array:
        kinds = {type(value) for value in values if value is not None}
        if len(kinds) == 1 or kinds <= {int, float}:
            return pa.array(values)
        return pa.array([None if value is None else cell_text(value) for value in values])

    write_table(pa.table([as_arrow(c) if isinstance(c, list) else c for c in columns], names), path)


def _write_workbook(headings: list[str], columns: list[Values], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(columns[0]) >= _SHEET_ROWS or len(columns) > _SHEET_COLUMNS:
        raise ValueError("the table is too large for a sheet; write .csv or .parquet")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Subgroups")

    def cell(value: Any) -> Any:
        if _sheet_can_store(value):
            return value
        text = _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", cell_text(value))
        if len(text) > _CELL_CHARACTERS:
            raise ValueError("a text is too long for a sheet's cell; write .csv or .parquet")
        stored = WriteOnlyCell(sheet, text)
        stored.data_type = "s"  # Else openpyxl makes a formula of =A1.
        return stored

    try:
        sheet.append([cell(heading) for heading in headings])
        for batch in _batches(columns):
            for row in zip(*map(_as_list, batch), strict=True):
                sheet.append([cell(value) for value in row])
    finally:
        book.save(path)  # Also after an error, since only this closes the sheet's spool file.


def _sheet_can_store(value: Any) -> bool:
    if isinstance(value, int | Decimal):
        return -_SHEET_INTEGER < value < _SHEET_INTEGER
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, datetime.date):
        return getattr(value, "tzinfo", None) is None and value.year >= 1900
    return value is None or isinstance(value, datetime.time | datetime.timedelta)

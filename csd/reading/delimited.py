"""Splitting delimited text into rows and cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from csd.reading.dialects import (
    detect_quote,
    detect_separator,
    is_padded,
    rows_of,
    with_single_spaces,
)
from csd.reading.grid import EvenGrid, Grid, RaggedGrid
from csd.reading.limits import LIMITS, check_limit, check_lines
from csd.reading.options import ReadOptions
from csd.settings import named

_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(rb"\s*<(?:\?xml|!doctype|html|table)", re.IGNORECASE)
_NAMED_SEPARATORS = {"tab": "\t", r"\t": "\t", "space": " "}
_FIRST_LINE = re.compile(rb"[\r\n]*([^\r\n]*)")
_BLOCK, _BLOCK_PER_COLUMN = 1 << 20, 4096  # Bytes that Arrow splits at a time.


def split_text(data: bytes, options: ReadOptions) -> tuple[Grid, str]:
    """The cells of a text in UTF-8, and the separator that divided them."""
    if _MARKUP.match(data):
        raise ValueError("the file holds XML or HTML; save it as CSV, Parquet or xlsx")
    separator = _NAMED_SEPARATORS.get(options.separator or "", options.separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ValueError(
            f"{named('separator')} takes one character, 'tab' or 'space', not {separator!r}"
        )
    if hint := _HINT.match(data[:1000].decode(errors="ignore")):
        data, separator = data[len(hint[0].encode()) :], separator or hint[1]
    previous_limit = csv.field_size_limit(LIMITS["bytes"])
    try:
        separator = separator or detect_separator(data)
        return _split_spaced(data) if separator == " " else _split(data, separator), separator
    finally:
        csv.field_size_limit(previous_limit)


def _split_spaced(data: bytes) -> Grid:
    check_lines("rows", data)
    grid = _split(with_single_spaces(data.decode()).encode(), " ")
    lengths = grid.lengths[grid.counts() > 0]
    if (lengths[1:] < lengths.max(initial=0)).any():
        # Where one space separates, two may have an empty value between them.
        return _split_even(data, " ", detect_quote(data, " ")) or grid
    return grid


def _split(data: bytes, separator: str) -> Grid:
    check_lines("rows", data)
    quote = '"' if separator == "'" else detect_quote(data, separator)
    return _split_even(data, separator, quote) or _split_ragged(data.decode(), separator, quote)


def _split_even(data: bytes, separator: str, quote: str) -> EvenGrid | None:
    """Much the quickest, but only for rows of one length with quotes that leave no doubt."""
    if not separator.isascii() or not _has_plain_quotes(data, separator, quote):
        return None
    first_line = _FIRST_LINE.match(data)[1].decode()  # type: ignore[index]
    width = len(next(rows_of(first_line, separator, quote, skipinitialspace=False), []))
    if width < 2:
        return None
    check_limit("columns", width)
    if len(data) > LIMITS["cells"]:
        check_lines("cells", data, width)
    names = list(map(str, range(width)))
    block = max(_BLOCK, width * _BLOCK_PER_COLUMN)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=block, column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, quote_char=quote, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.large_string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns, table = table.columns[::-1], None  # Each is freed as soon as it has been joined.
    return EvenGrid([columns.pop().combine_chunks() for _ in names])


def _has_plain_quotes(data: bytes, separator: str, quote: str) -> bool:
    """Each encloses a whole field within one line, or is doubled there."""
    if (last := data.rfind(quote.encode())) < 0:
        return True
    part, mark = data[: last + 2], rf"\x{{{ord(separator):x}}}"
    field = rf"(?:{quote}(?:[^{quote}\r\n]|{quote}{quote})*{quote}|[^{quote}{mark}\r\n]*)"
    whole = pa.scalar(part, pa.large_binary())
    if not pc.match_substring_regex(whole, rf"^(?:{field}[{mark}\r\n])*{field}$").as_py():
        return False
    return separator == " " or not is_padded(part.decode(errors="ignore"), separator, quote)


def _split_unquoted(text: str, separator: str) -> Grid:
    check_limit("cells", text.count(separator))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    return RaggedGrid.from_lists(pc.split_pattern(lines, separator), np.arange(1, len(lines) + 1))


def _split_ragged(text: str, separator: str, quote: str) -> Grid:
    if quote not in text:
        return _split_unquoted(text, separator)
    try:
        return RaggedGrid.from_rows(_numbered(rows_of(text, separator, quote, strict=True), True))
    except _StrayQuote as stray:
        if "\\" + quote in text:  # As MySQL, Spark, R and Weka write a quote within a field.
            with suppress(_StrayQuote):
                rows = rows_of(text, separator, quote, strict=True, escapechar="\\")
                return RaggedGrid.from_rows(_numbered(rows, True))
        if separator == "\t":  # Many programs write TSV without quoting, so quotes are text.
            return _split_unquoted(text, separator)
        # Text after a closing quote is harmless, as long as no quote swallows a line.
        try:
            return RaggedGrid.from_rows(_numbered(rows_of(text + "\n\n", separator, quote), False))
        except _StrayQuote:
            raise ValueError(
                f"line {stray.args[0]} has a quote that is not closed where its field ends; "
                f"close it, or write a quote within a quoted field as {quote * 2}"
            ) from None


class _StrayQuote(Exception):
    """Holds the line on which the row began."""


def _numbered(reader: Any, may_span_lines: bool) -> Iterator[tuple[int, list[str]]]:
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and not may_span_lines:
                raise _StrayQuote(line)
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise _StrayQuote(line) from None

"""Splitting CSV and TSV text into rows and cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd.reading.grid import Grid
from csd.reading.limits import LIMITS, check_limit
from csd.reading.options import ReadOptions
from csd.settings import named

_SEPARATORS = ("\t", ";", ",", "|")
_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_OTHER_FORMAT = re.compile(r'\s*(?:\[\s*)?\{\s*"|\s*<(?:\?xml|!doctype|html|table)', re.IGNORECASE)
_SAMPLE_CHARACTERS = 2_000_000
_SAMPLE_ROWS = 100


def split_text(text: str, options: ReadOptions) -> tuple[Grid, str]:
    """The cells, and the separator that divided them."""
    if _OTHER_FORMAT.match(text):
        raise ValueError("the file holds JSON, XML or HTML; save it as CSV, Parquet or xlsx")
    check_limit("rows", max(text.count("\n"), text.count("\r")) - 1)
    separator = "\t" if options.separator in ("tab", r"\t") else options.separator
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ValueError(f"{named('separator')} takes one character or 'tab', not {separator!r}")
    if hint := _HINT.match(text):
        text, separator = text[hint.end() :], separator or hint[1]
    previous_limit = csv.field_size_limit(LIMITS["bytes"])
    try:
        separator = separator or _detect_separator(text[:_SAMPLE_CHARACTERS])
        if '"' not in text and separator != " ":
            return _split_unquoted(text, separator), separator
        return _split_quoted(text, separator), separator
    finally:
        csv.field_size_limit(previous_limit)


def _detect_separator(sample: str) -> str:
    """The one that gives the most rows the same number of fields."""

    def regularity(separator: str) -> tuple[int, int]:
        rows = islice(filter(None, _reader(sample, separator)), _SAMPLE_ROWS)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    scores = {separator: regularity(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    # "a;b" over "1,5;2,5": commas that the first line lacks are decimal commas.
    first_line = re.split(r"[\r\n]", sample.lstrip(), maxsplit=1)[0]
    if best == "," and "," not in first_line:
        rivals = (s for s in "\t;" if s in first_line and scores[s][0] >= scores[best][0])
        return next(rivals, best)
    return best if scores[best][0] else ","


def _reader(text: str, separator: str, **dialect: Any) -> Any:
    # A space belongs to the value, unless it pads the separator, as a quote after it shows.
    is_padded = separator == " " or bool(re.search(re.escape(separator) + ' +"', text))
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=is_padded, **dialect)


def _split_unquoted(text: str, separator: str) -> Grid:
    check_limit("cells", text.count(separator))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    return Grid.from_lists(pc.split_pattern(lines, separator), np.arange(1, len(lines) + 1))


def _split_quoted(text: str, separator: str) -> Grid:
    try:
        return Grid.from_rows(_numbered(_reader(text, separator, strict=True), True))
    except _StrayQuote as stray:
        if '\\"' in text:  # As MySQL and Spark write a quote within a field.
            with suppress(_StrayQuote):
                reader = _reader(text, separator, strict=True, escapechar="\\")
                return Grid.from_rows(_numbered(reader, True))
        if separator == "\t":  # Many programs write TSV without quoting, so quotes are text.
            return _split_unquoted(text, separator)
        # Text after a closing quote is harmless, as long as no quote swallows a line.
        try:
            return Grid.from_rows(_numbered(_reader(text + "\n\n", separator), False))
        except _StrayQuote:
            raise ValueError(
                f"line {stray.args[0]} has a quote that is not closed where its field ends; "
                'close it, or write a quote within a quoted field as ""'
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

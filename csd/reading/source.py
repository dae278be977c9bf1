"""The bytes of a file or of standard input, and the format that they show."""

import os
import re
import sys
from pathlib import Path
from typing import Any, Literal

from csd.reading import stata
from csd.reading.limits import check_limit, read_within_limit

Format = Literal["text", "xlsx", "parquet", "arrow", "stata", "arff", "json"]

_BINARY: dict[Format, re.Pattern[bytes]] = {
    "parquet": re.compile(rb"PAR1[^\0]{0,995}\0"),
    "xlsx": re.compile(rb"PK\x03\x04"),
    "arrow": re.compile(rb"ARROW1\0|FEA1[^\0]{0,995}\0|\xff{4}"),
    "stata": stata.START,
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls or a password-protected workbook; save it as plain .xlsx",
    b"7z\xbc\xaf": "packed with 7-Zip; unpack it first",
    b"Rar!\x1a": "packed with RAR; unpack it first",
    b"%PDF-": "a PDF; export the table as CSV, Parquet or xlsx",
    b"SQLite format 3": "an SQLite database; export the table as CSV",
    b"$FL2@": "in the format of SPSS; save it as CSV or for Stata",
}


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def is_folder(source: Any) -> bool:
    return is_path(source) and os.fspath(source) not in ("", "-") and Path(source).is_dir()


def load(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, or of standard input for "-"."""
    if os.fspath(path) == "-":
        return read_within_limit(sys.stdin.buffer)
    try:
        check_limit("bytes", size := Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            return read_within_limit(file, size)
    except OSError as error:
        raise ValueError(f"cannot read {os.fspath(path)!r}: {error.strerror}") from None


def format_of(data: bytes) -> Format:
    """By content, since extensions are often wrong and standard input has none.

    Text has to be decoded before it shows whether it is ARFF or JSON.
    """
    if not data or data.isspace():
        raise ValueError("the file is empty")
    for form, start in _BINARY.items():
        if start.match(data):
            return form
    for mark, description in _FOREIGN.items():
        if data.startswith(mark):
            raise ValueError(f"the file is {description}")
    return "text"

"""The bytes of a file or of standard input, and the format that they show."""

import os
import sys
from pathlib import Path
from typing import Literal

from csd.reading.limits import check_limit, read_within_limit

Format = Literal["text", "parquet", "xlsx"]

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls or a password-protected workbook; save it as plain .xlsx",
    b"7z\xbc\xaf": "packed with 7-Zip; unpack it first",
    b"Rar!\x1a": "packed with RAR; unpack it first",
    b"%PDF-": "a PDF; export the table as CSV, Parquet or xlsx",
    b"SQLite format 3": "an SQLite database; export the table as CSV",
    b"ARROW1": "an Arrow file; save it as Parquet",
}


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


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
    """By content, since extensions are often wrong and standard input has none."""
    if not data or data.isspace():
        raise ValueError("the file is empty")
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        return "parquet"
    if data.startswith(b"PK\x03\x04"):
        return "xlsx"
    for mark, description in _FOREIGN.items():
        if data.startswith(mark):
            raise ValueError(f"the file is {description}")
    return "text"

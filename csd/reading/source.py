"""The bytes of a file or of standard input, and the format that they show."""

import gzip
import io
import os
import sys
import zlib
from pathlib import Path
from typing import IO, Literal

from csd.reading.limits import check_limit

Format = Literal["text", "parquet", "xlsx"]

_CHUNK = 1 << 24
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls or a password-protected workbook; save it as plain .xlsx",
    b"BZh91AY": "packed with bzip2; unpack it first",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    b"%PDF-": "a PDF; export the table as CSV, Parquet or xlsx",
    b"SQLite format 3": "an SQLite database; export the table as CSV",
    b"ARROW1": "an Arrow file; save it as Parquet",
}


def load(path: str | os.PathLike[str]) -> bytes:
    """The content, unpacked if it is gzipped. "-" is standard input."""
    if os.fspath(path) == "-":
        data = _read_within_limit(sys.stdin.buffer)
    else:
        try:
            check_limit("bytes", Path(path).stat().st_size)
            with Path(path).open("rb") as file:
                data = _read_within_limit(file)
        except OSError as error:
            raise ValueError(f"cannot read {os.fspath(path)!r}: {error.strerror}") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"the gzip file is damaged or cut short ({error})") from None
    if not data or data.isspace():
        raise ValueError("the file is empty")
    return data


def format_of(data: bytes) -> Format:
    """By content, since extensions are often wrong and standard input has none."""
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        return "parquet"
    if data.startswith(b"PK\x03\x04"):
        return "xlsx"
    for mark, description in _FOREIGN.items():
        if data.startswith(mark):
            raise ValueError(f"the file is {description}")
    return "text"


def _read_within_limit(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_limit("bytes", size)
        chunks.append(chunk)
    return b"".join(chunks)

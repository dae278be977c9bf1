"""The largest input that is read. docs/files.md states the same figures."""

from typing import Any

_CHUNK = 1 << 24

LIMITS = {
    "bytes": 2_000_000_000,  # After unpacking.
    "rows": 20_000_000,
    "columns": 50_000,
    "cells": 250_000_000,
    "categories": 100_000,
}


def check_limit(unit: str, count: int, subject: str = "the file", fix: str = "") -> None:
    if count > LIMITS[unit]:
        raise ValueError(
            f"{subject} has more than {LIMITS[unit]:,} {unit}, which is the limit; "
            f"{fix or 'use a part of it'}"
        )


def check_shape(n_rows: int, n_columns: int) -> None:
    check_limit("rows", n_rows)
    check_limit("columns", n_columns)
    check_limit("cells", n_rows * n_columns)


def read_within_limit(stream: Any) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        check_limit("bytes", size)
        chunks.append(chunk)
    return b"".join(chunks)

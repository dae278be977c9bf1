"""The largest input that is read. docs/files.md states the same figures."""

from typing import Any

import numpy as np

_CHUNK, _PART = 1 << 24, 1 << 18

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


def check_lines(unit: str, text: bytes, each: int = 1) -> None:
    """Before a text is parsed. Each line but the first counts for so many units."""
    if len(text) * each > LIMITS[unit]:
        codes = np.frombuffer(text, np.uint8)
        for end in (end for end in b"\n\r" if end in text):
            parts = (codes[start : start + _PART] for start in range(0, len(codes), _PART))
            n_lines = sum(int(np.count_nonzero(part == end)) for part in parts)
            check_limit(unit, each * (n_lines - 1))


def check_shape(n_rows: int, n_columns: int) -> None:
    check_limit("rows", n_rows)
    check_limit("columns", n_columns)
    check_limit("cells", n_rows * n_columns)


def read_within_limit(stream: Any, expected_size: int = 0) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(max(expected_size - size, _CHUNK)):
        size += len(chunk)
        check_limit("bytes", size)
        chunks.append(chunk)
    return b"".join(chunks)

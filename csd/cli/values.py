"""Parsers of single command-line values."""

import json
import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from decimal import Decimal
from typing import Any


def whole(least: int, most: int = 10**9) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) <= most:
            raise ArgumentTypeError(
                f"expected a whole number from {least} to {most:,}, not {text!r}"
            )
        return int(text)

    return parse


def feature_limit(text: str) -> int | None:
    return None if text.lower() == "none" else whole(1)(text)


def seconds(text: str) -> float:
    if text.lower() == "none":
        return math.inf
    if not _number(text) > 0:
        raise ArgumentTypeError(f"expected a positive number of seconds or 'none', not {text!r}")
    return float(text)


def share(text: str) -> float:
    value = _number(text.removesuffix("%"))
    if text.endswith("%") and math.isfinite(value):
        value = float(Decimal(text[:-1]) / 100)
    if not 0 <= value <= 1:
        raise ArgumentTypeError(f"expected a share such as 0.25 or 25%, not {text!r}")
    return value


def measure(text: str) -> str | float:
    return text.lower().replace("-", "_") if math.isnan(_number(text)) else float(text)


def size(text: str) -> int | float:
    return int(text) if text.isdecimal() else share(text)


def assignment(text: str) -> tuple[str, str]:
    """At the last equals sign, since a column's name may have one."""
    name, _, value = text.rpartition("=")
    if not name or not value:
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, value


def order(text: str) -> tuple[str, list[str]]:
    """At the first equals sign, since categories such as <=50 have one."""
    name, _, listed = text.partition("=")
    if not name or not listed:
        raise ArgumentTypeError(f"expected COLUMN=LOWEST,...,HIGHEST, not {text!r}")
    return name, [category.strip() for category in listed.split(",")]


def option(text: str) -> tuple[str, Any]:
    name, value = assignment(text)
    try:
        return name, json.loads(value.lower() if value in ("True", "False") else value)
    except ValueError:
        return name, value


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan

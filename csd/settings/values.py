"""The types of settings. Each reads a value from Python or YAML, or the text after a flag."""

import json
import math
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from csd._utils.words import tidy


class Value:
    """`convert` raises an error for what is not `wanted`. Without a `metavar`, it is a switch."""

    unset: Any = None
    repeats = False  # Its flag may be given several times.

    def __init__(self, metavar: str | None, wanted: str, convert: Callable[[Any], Any]) -> None:
        self.metavar, self.wanted, self._convert = metavar, wanted, convert

    def read(self, value: Any) -> Any:
        """The error's message is the end of a sentence that begins with "it must be"."""
        try:
            return self._convert(value)
        except (TypeError, ValueError, ArithmeticError):
            raise ValueError(f"{self.wanted}, not {reprlib.repr(value)}") from None

    def texts(self, value: Any) -> list[str]:
        """What follows the flag, once for each time that it is given."""
        return [str(value)]


class Many(Value):
    """A list. A single value stands for a list of one."""

    unset, repeats = (), True

    def __init__(self, item: Value, metavar: str | None = None, wanted: str = "") -> None:
        super().__init__(metavar or item.metavar, wanted or f"a list, each {item.wanted}", list)
        self._item = item

    def read(self, value: Any) -> list[Any]:
        is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return [self._item.read(item) for item in (value if is_list else [value])]

    def texts(self, value: Any) -> list[str]:
        return [",".join(item) if isinstance(item, list) else str(item) for item in value]


class ByName(Value):
    """A dict. Text is split at its last equals sign, since a column's name may have one."""

    unset, repeats = {}, True

    def __init__(self, metavar: str, item: Value, split: Callable[[str], Any] | None = None):
        super().__init__(metavar, f"a dict of names, each with {item.wanted}", dict)
        self._item, self._split = item, split or (lambda text: text.rpartition("=")[::2])

    def read(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            texts, value = value if isinstance(value, list | tuple) else [value], {}
            for text in texts:
                if not isinstance(text, str):
                    raise ValueError(f"{self.wanted}, not {reprlib.repr(texts)}")
                name, item = self._split(text)
                if not name or item == "":
                    raise ValueError(f"{self.metavar}, not {text!r}")
                if name in value:
                    raise ValueError(f"one value for each name, but it is given twice for {name!r}")
                value[name] = item
        return {str(name): self._item.read(item) for name, item in value.items()}

    def texts(self, value: Any) -> list[str]:
        return [f"{name}={item}" for name, item in value.items()]


def _checked(value: Any, holds: Any) -> Any:
    if not holds:
        raise ValueError
    return value


def _number(value: Any) -> float:
    return float(_checked(value, isinstance(value, Real | str) and not isinstance(value, bool)))


def _whole(value: Any) -> int:
    is_whole = value.isdecimal() if isinstance(value, str) else isinstance(value, Integral)
    return int(_checked(value, is_whole and not isinstance(value, bool)))


def _share(value: Any) -> float:
    is_percent = isinstance(value, str) and value.endswith("%")
    share = float(Decimal(value[:-1]) / 100) if is_percent else _number(value)
    return _checked(share, 0 <= share <= 1)


def _size(value: Any) -> int | float:
    with suppress(ValueError):
        return _checked(rows := _whole(value), rows >= 0)
    return _share(value)


def _text(value: Any) -> str:
    """YAML and Python make numbers of -999 and of a column called 2024."""
    return str(_checked(value, isinstance(value, str | Real) and not isinstance(value, bool)))


def _measure(value: Any) -> str | float:
    with suppress(ValueError):
        return _number(value)
    return _text(value).lower().replace("-", "_")


def _is_none(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value.lower() == "none")


def _levels(text: str) -> tuple[str, Any]:
    """At the first equals sign, since categories such as <=50 have one."""
    name, _, listed = text.partition("=")
    return name, listed and listed.split(",")


def _option(text: str) -> tuple[str, Any]:
    name, _, value = text.rpartition("=")
    with suppress(ValueError):
        return name, json.loads(value.lower() if value in ("True", "False") else value)
    return name, value


def whole(least: int, most: int = 10**9, metavar: str = "N") -> Value:
    wanted = f"a whole number from {least} to {most:,}"
    return Value(metavar, wanted, lambda x: _checked(n := _whole(x), least <= n <= most))


def text(metavar: str) -> Value:
    return Value(metavar, "text", _text)


def choice(metavar: str, *choices: str) -> Value:
    wanted = f"one of {', '.join(map(repr, choices))}"
    return Value(metavar, wanted, lambda x: _checked(y := _text(x).replace("_", "-"), y in choices))


SWITCH = Value(None, "true or false", lambda x: bool(_checked(x, x in (True, False))))
SWITCH.unset = False
COLUMN = Value("COLUMN", "a column's name", lambda x: _checked(name := _text(x), name))
COLUMNS = Many(Value("COLUMNS", COLUMN.wanted, _text), wanted="a list of columns")
GROUPS = Many(COLUMNS, wanted="a list of lists of columns")
LABEL = Value("LABEL", "a label", lambda x: str(_checked(x, not isinstance(x, list | dict))))
_CELL = "a number or text (put quotes around yes, no, true, false and null)"
CELLS = Many(Value("VALUE", _CELL, lambda x: tidy(_text(x))), wanted="a list of texts")
FILE = Value("FILE", "a path", os.fspath)
SHARE = Value("SHARE", "a share such as 0.25 or 25%", _share)
PART = Value("SHARE", "a share from 0 to below 1", lambda x: _checked(y := _share(x), y < 1))
SIZE = Value("SIZE", "a number of rows, or a share such as 0.25 or 25%", _size)
MEASURE = Value("NAME", "a measure's name or an exponent", _measure)
LIMIT = Value(
    "N",
    "a whole number of at least 1, or none",
    lambda x: None if _is_none(x) else _checked(n := _whole(x), n >= 1),
)
SECONDS = Value(
    "S",
    "a positive number of seconds, or none",
    lambda x: math.inf if _is_none(x) else _checked(seconds := _number(x), seconds > 0),
)
BOUNDS = ByName("COLUMN=VALUE", Value("", "a value or a pair (least, greatest)", lambda x: x))
OPTIONS = ByName("NAME=VALUE", Value("", "its value", lambda x: x), _option)
ORDERS = ByName("COLUMN=A,B,C", CELLS, _levels)

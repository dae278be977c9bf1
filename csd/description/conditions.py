"""Conditions on one named feature, in the user's units. Bounds are inclusive."""

import json
import re
import sys
from dataclasses import dataclass, field, replace
from typing import Any, Self, get_args

import numpy as np

from csd.data.columns import Category, Column, Storage
from csd.data.times import since_midnight, time_text
from csd.description.bounds import comparable

Bound = int | float | np.datetime64 | np.timedelta64 | None

_PLAIN_NAME = re.compile(r"[^\W\d]\w*(?: \w+)*")
_PLURALS = {"number": "numbers", "date": "dates", "time": "times of day"}
_KEYWORDS = frozenset(["and", "or", "in", "is", "not", "missing", "rows"])


@dataclass(frozen=True)
class Range:
    """Numbers, dates or times of day between two bounds; None is no bound."""

    feature: str
    position: int  # Finds the column in an array, which has no names.
    lower: Bound = None
    upper: Bound = None
    missing: bool = False  # Are rows without a value inside?
    utc: bool = False  # The dates had a time zone, and the bounds are in UTC.
    # Shorter bounds that select the same training rows; None prints the bounds themselves.
    printed: tuple[Bound, Bound] | None = None
    stored_as: Storage | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "lower", _unsigned_zero(self.lower))
        object.__setattr__(self, "upper", _unsigned_zero(self.upper))
        if self.printed is not None:
            object.__setattr__(self, "printed", tuple(map(_unsigned_zero, self.printed)))

    @property
    def kind(self) -> str:
        return kind_of(self.upper if self.lower is None else self.lower)

    def holds(self, column: Column) -> np.ndarray:
        if column.kind != self.kind:
            return _only_missing(column, self.missing, _PLURALS[self.kind])
        if column.utc != self.utc and not column.missing().all():
            raise ValueError(
                f"the rule needs dates {'with' if self.utc else 'without'} a time zone "
                f"in column {column.name!r}"
            )
        return between(column.values, self.lower, self.upper, self.missing)

    def rounded(self) -> Self:
        if self.printed is None:
            return self
        return replace(self, lower=self.printed[0], upper=self.printed[1], printed=None)

    def __str__(self) -> str:
        lower, upper = (
            None if bound is None else _bound_text(bound, self.utc)
            for bound in self.printed or (self.lower, self.upper)
        )
        return _or_missing(_range_text(self.feature, lower, upper), self.missing)


@dataclass(frozen=True)
class Categories:
    """The listed categories, or if `negated` all others, whether seen in training or not."""

    feature: str
    position: int
    categories: tuple[Category, ...]
    missing: bool = False
    # For an ordered feature: does the run of categories end before the first, the last one?
    bounded: tuple[bool, bool] | None = None
    negated: bool = False
    stored_as: Storage | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "categories", tuple(map(_unsigned_zero, self.categories)))

    @property
    def kind(self) -> str:
        return "nominal" if self.bounded is None else "ordinal"

    @property
    def is_range(self) -> bool:
        """Is it printed by its ends, as in `size >= "M"`?"""
        return len(self.categories) > 1 and any(self.bounded or ())

    def holds(self, column: Column) -> np.ndarray:
        if column.kind in ("nominal", "ordinal"):
            listed = set(self.categories)
            inside = [(category in listed) != self.negated for category in column.categories]
            return np.array([*inside, self.missing])[column.values]
        if column.kind == "time":  # A categorical's, or an earlier release's, by their text.
            levels: list[Any] = [t for t in map(since_midnight, self.categories) if t is not None]
        else:
            levels = [category for category in self.categories if not isinstance(category, str)]
        if column.kind == "date" or not levels:
            return _only_missing(column, self.missing, "categories")
        dtype = column.values.dtype
        ends = [(comparable(n, dtype, True), comparable(n, dtype, False)) for n in levels]
        held = [low for low, high in ends if low == high]  # No integer equals 2.5.
        is_listed = np.isin(column.values, held)
        return np.where(column.missing(), self.missing, is_listed != self.negated)

    def __str__(self) -> str:
        texts = [category_text(category) for category in self.categories]
        if len(texts) == 1:
            text = f"{name_text(self.feature)} {'!=' if self.negated else '='} {texts[0]}"
        elif self.bounded is not None and self.is_range:
            lower, upper = self.bounded
            text = _range_text(
                self.feature, texts[0] if lower else None, texts[-1] if upper else None
            )
        else:
            operator = "not in" if self.negated else "in"
            text = f"{name_text(self.feature)} {operator} {{{', '.join(texts)}}}"
        return _or_missing(text, self.missing)


@dataclass(frozen=True)
class Presence:
    """Just the rows without a value (`missing`), or just those with one."""

    feature: str
    position: int
    missing: bool
    stored_as: Storage | None = None
    # Did the column hold numbers? SQL then has to look for NaN. None if it is not known.
    numeric: bool | None = field(default=None, compare=False)

    @property
    def kind(self) -> str:
        return "presence"

    def holds(self, column: Column) -> np.ndarray:
        return column.missing() == self.missing

    def __str__(self) -> str:
        return f"{name_text(self.feature)} is {'' if self.missing else 'not '}missing"


Condition = Range | Categories | Presence


def kind_of(bound: Bound) -> str:
    if isinstance(bound, np.timedelta64):
        return "time"
    return "date" if isinstance(bound, np.datetime64) else "number"


def between(values: np.ndarray, lower: Bound, upper: Bound, missing: bool) -> np.ndarray:
    """Which values lie within the bounds, or are missing if those count."""
    inside = values == values if lower is None else values >= comparable(lower, values.dtype, True)
    if upper is not None:
        inside &= values <= comparable(upper, values.dtype, False)
    return inside | (values != values) if missing else inside


def condition_to_dict(condition: Condition) -> dict[str, Any]:
    stored: dict[str, Any] = {
        "feature": condition.feature,
        "position": condition.position,
        "kind": condition.kind,
        "missing": condition.missing,
    }
    if isinstance(condition, Range):
        stored |= {"lower": _stored(condition.lower), "upper": _stored(condition.upper)}
        if condition.utc:
            stored["utc"] = True
        if condition.printed is not None:
            stored["printed"] = [_stored(bound) for bound in condition.printed]
    elif isinstance(condition, Categories):
        # A key of its own, so that no script takes the excluded categories for the included.
        stored["excluded" if condition.negated else "categories"] = list(condition.categories)
        if condition.bounded is not None:
            stored["bounded"] = list(condition.bounded)
    elif condition.numeric is not None:
        stored["numeric"] = condition.numeric
    if condition.stored_as:
        stored["stored_as"] = condition.stored_as
    return stored


def condition_from_dict(stored: Any) -> Condition:
    feature, kind = _typed(_typed(stored, dict)["feature"], str), stored["kind"]
    position, missing = _typed(stored["position"], int), _typed(stored["missing"], bool)
    if position < 0:
        raise ValueError(f"the condition on {feature!r} has a negative position")
    if (stored_as := stored.get("stored_as")) not in (None, *get_args(Storage)):
        raise ValueError(f"unknown stored_as {stored_as!r}")
    if kind == "presence":
        numeric = _typed(stored["numeric"], bool) if "numeric" in stored else None
        return Presence(feature, position, missing, stored_as, numeric)
    if kind in ("nominal", "ordinal"):
        negated = "excluded" in stored
        if negated and (kind == "ordinal" or "categories" in stored):
            raise ValueError(
                f"the condition on {feature!r} has 'excluded', so it must be nominal "
                "and have no 'categories'"
            )
        listed = _typed(stored["excluded" if negated else "categories"], list)
        if not (categories := tuple(_typed(c, str, bool, int, float) for c in listed)):
            raise ValueError(f"the condition on {feature!r} has no category")
        bounded = None
        if kind == "ordinal":
            has_lower, has_upper = (_typed(side, bool) for side in _pair(stored["bounded"]))
            bounded = has_lower, has_upper
        return Categories(feature, position, categories, missing, bounded, negated, stored_as)
    if kind not in ("number", "date", "time"):
        raise ValueError(f"unknown kind of condition {kind!r}")

    lower, upper = _loaded(stored["lower"], kind), _loaded(stored["upper"], kind)
    if lower is None and upper is None:
        raise ValueError(f"the condition on {feature!r} has no bound")
    printed = None
    if "printed" in stored:
        first, second = (_loaded(bound, kind) for bound in _pair(stored["printed"]))
        if (first is None, second is None) != (lower is None, upper is None):
            raise ValueError(f"the condition on {feature!r} prints other bounds than it has")
        printed = first, second
    utc = _typed(stored.get("utc", False), bool)
    return Range(feature, position, lower, upper, missing, utc, printed, stored_as)


def quoted(text: str) -> str:
    """A JSON string, in which everything that a terminal would act on or hide is escaped."""
    return "".join(
        character
        if character.isprintable()
        else json.dumps(character)[1:-1].replace("\x7f", r"\u007f")
        for character in json.dumps(text, ensure_ascii=False)
    )


def category_text(category: Any) -> str:
    return quoted(category) if isinstance(category, str) else repr(category)


def _unsigned_zero(value: Any) -> Any:
    """Rounded data holds -0.0, which equals 0.0 but prints with its sign."""
    return value + 0.0 if isinstance(value, float) else value


def _typed(value: Any, *expected: type) -> Any:
    """`True` is no number here, and neither are NaN and infinity, which Python's JSON reads."""
    if not isinstance(value, expected) or (isinstance(value, bool) and bool not in expected):
        raise ValueError(f"{value!r} has the wrong type")
    if isinstance(value, int | float) and not abs(value) <= sys.float_info.max:
        raise ValueError(f"{value!r} is not a finite number")
    return value


def _pair(value: Any) -> list[Any]:
    if len(_typed(value, list)) != 2:
        raise ValueError(f"{value!r} is not a pair")
    return value


def _stored(bound: Bound) -> int | float | str | None:
    if isinstance(bound, np.datetime64):
        return str(np.datetime_as_string(bound, unit="auto"))
    return time_text(bound) if isinstance(bound, np.timedelta64) else bound


def _loaded(value: Any, kind: str) -> Bound:
    if value is None:
        return None
    if kind == "number":
        return _typed(value, int, float)
    if kind == "time":
        if (elapsed := since_midnight(value)) is None:
            raise ValueError(f"{value!r} is not a time of day")
        return elapsed
    if not _typed(value, str)[-1:].isdigit():  # numpy also reads "NaT", "now" and "".
        raise ValueError(f"{value!r} is not a date")
    return np.datetime64(value)


def _only_missing(column: Column, missing_inside: bool, expected: str) -> np.ndarray:
    """A column without any value has no kind of its own, so it suits every condition."""
    if not column.missing().all():
        raise ValueError(
            f"the rule needs {expected} in column {column.name!r}, a {column.kind} column"
        )
    return np.full(len(column.values), missing_inside)


def _bound_text(bound: Bound, utc: bool) -> str:
    if kind_of(bound) != "number":
        return f"{_stored(bound)}{' UTC' if utc else ''}"
    return repr(bound).removesuffix(".0")


def name_text(name: str) -> str:
    is_plain = _PLAIN_NAME.fullmatch(name) and _KEYWORDS.isdisjoint(name.split())
    return name if is_plain else quoted(name)


def _range_text(feature: str, lower: str | None, upper: str | None) -> str:
    name = name_text(feature)
    if lower == upper:
        return f"{name} = {lower}"
    if lower is None:
        return f"{name} <= {upper}"
    return f"{name} >= {lower}" if upper is None else f"{lower} <= {name} <= {upper}"


def _or_missing(text: str, missing: bool) -> str:
    return f"({text} or missing)" if missing else text

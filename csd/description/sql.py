"""A subgroup as an SQL condition, in which NULL and NaN are missing values."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from csd.data.columns import LARGEST_EXACT_FLOAT, Category, are_numbers
from csd.data.times import as_time, time_text
from csd.description.bounds import comparable
from csd.description.conditions import Categories, Condition, Presence, Range
from csd.description.sql_dialects import Dialect, dialect_called

# Categories of this form may stand for a column of dates or times, which has no collation.
_DATE_OR_TIME = re.compile(r"(\d{4}-\d\d-\d\d|\d\d:\d\d:\d\d)[\d :.+-]*")
_MOST_DIGITS = 12  # A float with more may be a longer decimal, rounded.
_MOST_FLOAT32_DIGITS = 7
_MOST_PLACES = 10  # DuckDB divides by a power of ten, which must be exact in float32.


def to_sql(conditions: Sequence[Condition], empty: bool, dialect: str | None) -> str:
    chosen = dialect_called(dialect)
    if empty:
        return "1 = 0"
    return " AND ".join(_term(condition, chosen) for condition in conditions) or "1 = 1"


def _term(condition: Condition, dialect: Dialect) -> str:
    x = dialect.names.around(condition.feature)
    if isinstance(condition, Presence):
        term, is_numeric, admits_nan = f"{x} IS NOT NULL", condition.numeric, True
    elif isinstance(condition, Categories):
        term = _listing(x, condition, dialect)
        is_numeric, admits_nan = are_numbers(condition.categories), condition.negated
    else:
        sides = ((condition.lower, True), (condition.upper, False))
        term = " AND ".join(
            _comparison(x, *side, condition, dialect) for side in sides if side[0] is not None
        )
        # Most databases order NaN above all numbers.
        is_numeric, admits_nan = condition.kind == "number", condition.upper is None

    nan = dialect.nan_test(is_numeric)
    if not condition.missing:
        return f"{term} AND {nan.format(x=x, no='NOT ')}" if nan and admits_nan else term
    is_missing = f"{x} IS NULL" + (f" OR {nan.format(x=x, no='')}" if nan else "")
    if isinstance(condition, Presence):
        return f"({is_missing})" if nan else is_missing
    return f"({term} OR {is_missing})"


def _listing(x: str, condition: Categories, dialect: Dialect) -> str:
    def literal(category: Category) -> str:
        if isinstance(category, bool):
            return dialect.booleans[category]
        if isinstance(category, str):
            return dialect.texts.around(category)
        return _number(x, category, dialect)

    has_text = condition.stored_as != "objects" and any(
        isinstance(c, str) and not _DATE_OR_TIME.fullmatch(c) for c in condition.categories
    )
    column = dialect.exact_text.format(x=x) if has_text else x
    operator = "NOT IN" if condition.negated else "IN"
    return f"{column} {operator} ({', '.join(map(literal, condition.categories))})"


def _comparison(x: str, bound: Any, is_lower: bool, condition: Range, dialect: Dialect) -> str:
    if condition.kind == "date":
        dates = dialect.utc_dates if condition.utc else dialect.dates
        return dates.comparison(x, bound, is_lower)
    if condition.kind == "time":
        value = _time(bound, is_lower, dialect)
    elif condition.stored_as == "objects" and isinstance(bound, float) and _is_long(bound):
        # The search saw the decimals as floats, so the one on the bound may lie just outside.
        x, value = dialect.decimal_as_double.format(x=x), _long_float(bound)
    else:
        value = _number(x, bound, dialect, is_lower)
    return f"{x} {'>=' if is_lower else '<='} {value}"


def _time(bound: np.timedelta64, is_lower: bool, dialect: Dialect) -> str:
    if dialect.time:
        return dialect.time.format(value=as_time(bound))
    return f"'{time_text(bound)}'" if is_lower else f"'{as_time(bound):%H:%M:%S.%f}000'"


def _number(x: str, number: float, dialect: Dialect, is_lower: bool | None = None) -> str:
    """A bound, or without a side a category, such that a value on it is inside in any type."""
    if isinstance(number, int) or LARGEST_EXACT_FLOAT <= abs(number) < 2**63:
        return str(int(number))  # Beside a float, large integers would be rounded.
    if is_long := _is_long(number):
        value = dialect.long_float.format(value=_long_float(number))
    else:
        value = np.format_float_positional(number, trim="0")
    # In float32, 0.7 is 0.69999999, which is less than the lower bound 0.7.
    narrow = float(comparable(number, np.dtype(np.float32), bool(is_lower)))
    if narrow == number or is_lower == (narrow > number):
        return value
    return dialect.for_float32[is_long].format(x=x, value=value, narrow=_long_float(narrow))


def _is_long(number: float) -> bool:
    """Can a database that reads it as a decimal turn it into another float?"""
    digits = len(Decimal(repr(number)).normalize().as_tuple().digits)
    is_plain = abs(number) < 1e15 and round(number, _MOST_PLACES) == number
    if not is_plain or not _is_safe(number):
        return True
    is_float32 = not number.is_integer() and float(np.float32(number)) == number
    return digits > (_MOST_FLOAT32_DIGITS if is_float32 else _MOST_DIGITS)


def _long_float(number: float) -> str:
    """With an exponent, by which a database knows a float from a decimal."""
    text = repr(number) if _is_safe(number) else f"{number:.17e}"
    return text if "e" in text else f"{text}e0"


def _is_safe(number: float) -> bool:
    """Not if the shortest decimal lies almost midway to the next float.

    SQLite reads such a decimal as that neighbour, and would lose the rows on the bound.
    Its error grows with the exponent.
    """
    error = Fraction(repr(number)) - Fraction(number)
    neighbour = math.nextafter(number, math.inf if error > 0 else -math.inf)
    safe_share = 0.499 if 1e-9 < abs(number) < 1e15 else 0.45
    return not error or abs(error) < safe_share * abs(neighbour - number)

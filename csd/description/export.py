"""A subgroup as a pandas query and as an SQL condition."""

import keyword
import math
import re
import unicodedata
import warnings
from collections.abc import Sequence
from fractions import Fraction
from importlib.metadata import version
from typing import cast

import numpy as np

from csd.data.columns import TEXT_OF_AN_OBJECT, Category
from csd.data.times import as_time, time_text
from csd.description.bounds import MICROSECOND, has_nanoseconds
from csd.description.conditions import Bound, Categories, Condition, Presence, Range

# Backticks cannot hold control characters or line breaks, and pandas reads `inf` as a number.
_UNQUOTABLE_NAME = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]|^[iI]nf$|__pd_eval_")


def to_query(conditions: Sequence[Condition], empty: bool) -> str:
    """An expression for `DataFrame.query`.

    A column whose name pandas cannot quote is written `@df['name']`, with a warning.
    """
    if empty:
        return "index in []"
    terms = [_query_term(condition) for condition in conditions]
    return " and ".join(terms) or "index not in []"


def to_sql(conditions: Sequence[Condition], empty: bool) -> str:
    """A condition in standard SQL, where a missing value is NULL."""
    if empty:
        return "1 = 0"
    return " AND ".join(map(_sql_term, conditions)) or "1 = 1"


def _query_term(condition: Condition) -> str:
    column = _query_column(condition.feature)
    with_nan = f"{column}.astype('float64')" if condition.stored_as == "nan" else column
    if isinstance(condition, Presence):
        return f"{with_nan}.{'isna' if condition.missing else 'notna'}()"
    if isinstance(condition, Categories):
        choices = _query_categories(column, condition)
    else:
        choices = [_query_range(column, condition)]
    if condition.missing:
        choices.append(f"{with_nan}.isna()")
    return choices[0] if len(choices) == 1 else f"({' or '.join(choices)})"


def _query_column(name: str) -> str:
    is_misread = name.isidentifier() and not _is_one_token(name)
    if is_misread or _UNQUOTABLE_NAME.search(name) or _is_beyond_pandas_2(name):
        warnings.warn(
            f"a pandas query cannot name the column {name!r}, so this one reads it from a "
            "variable: the DataFrame must be called df",
            stacklevel=2,
        )
        return f"@df[{_python_literal(name)}]"
    if name.isidentifier() and not keyword.iskeyword(name):
        return name
    return "`" + name.replace("`", "``") + "`"


def _is_one_token(name: str) -> bool:
    """Python rewrites identifiers such as "µg", and its tokenizer splits them at vowel marks."""
    is_whole = name.isidentifier() and re.fullmatch(r"\w+", name) is not None
    return is_whole and unicodedata.normalize("NFKC", name) == name


def _is_beyond_pandas_2(name: str) -> bool:
    """Before version 3, pandas reads what stands between backticks as Python's tokens."""
    letters = re.sub(r"[ $%,./:?°€-]|\((\w*)\)", r"\1", name)
    return not (name and _is_one_token(f"_{letters}")) and version("pandas").startswith("2.")


def _query_categories(column: str, condition: Categories) -> list[str]:
    listed: dict[str, list[str]] = {}
    for category in condition.categories:
        by_text = isinstance(category, str) and (
            condition.stored_as == "objects" or TEXT_OF_AN_OBJECT.fullmatch(category)
        )
        values = f"{column}.map('{{}}'.format)" if by_text else column
        listed.setdefault(values, []).append(_python_literal(category))
    operator = "not in" if condition.negated else "in"
    terms = [f"{values} {operator} [{', '.join(texts)}]" for values, texts in listed.items()]
    if not condition.negated:
        return terms
    # To pandas, a missing value is not in the list either.
    return [" and ".join(terms if condition.missing else [*terms, f"{column}.notna()"])]


def _query_range(column: str, condition: Range) -> str:
    bounds = (condition.lower, condition.upper)
    if condition.kind == "time":
        # A query cannot write a time, but their texts have the same order. That of a missing
        # value starts with a letter or "<", which sort after all digits.
        lower, upper = (b if b is None else str(as_time(cast(np.timedelta64, b))) for b in bounds)
        texts = f"{column}.map('{{}}'.format)"
        return f"{lower!r} <= {texts} <= {upper or '24:00'!r}" if lower else f"{texts} <= {upper!r}"
    if dates := [bound for bound in bounds if isinstance(bound, np.datetime64)]:
        # Python's and Arrow's dates do not compare with text until they are converted.
        unit = "ns" if condition.stored_as or any(map(has_nanoseconds, dates)) else "us"
        column += f".astype('datetime64[{unit}{', UTC' if condition.utc else ''}]')"
    elif condition.stored_as == "objects":
        column += ".astype('float64')"  # The decimal 0.4 is less than the float 0.4.
    return " and ".join(
        f"{column} {operator} "
        + (_date_literal(bound, condition.utc) if isinstance(bound, np.datetime64) else repr(bound))
        for operator, bound in zip((">=", "<="), bounds, strict=True)
        if bound is not None
    )


def _python_literal(value: Category) -> str:
    if not isinstance(value, str):
        return repr(value)
    # pandas scans for backticks before Python parses, and loses its place at these.
    escapes = {"\\": r"\x5c", "`": r"\x60", "'": r"\x27"}
    return "'" + "".join(escapes.get(c) or repr(c)[1:-1] for c in value) + "'"


def _sql_term(condition: Condition) -> str:
    if "\0" in condition.feature:
        raise ValueError(
            f"SQL cannot name the column {condition.feature!r}: it has a NUL character"
        )
    column = '"' + condition.feature.replace('"', '""') + '"'
    if isinstance(condition, Presence):
        return f"{column} IS {'' if condition.missing else 'NOT '}NULL"
    if isinstance(condition, Categories):
        operator = "NOT IN" if condition.negated else "IN"
        term = f"{column} {operator} ({', '.join(map(_sql_literal, condition.categories))})"
    else:
        term = _sql_range(column, condition)
    return f"({term} OR {column} IS NULL)" if condition.missing else term


def _sql_range(column: str, condition: Range) -> str:
    def comparison(operator: str, bound: Bound) -> str:
        assert bound is not None
        if isinstance(bound, np.timedelta64):
            text = time_text(bound) if operator == ">=" else f"{as_time(bound):%H:%M:%S.%f}"
            return f"{column} {operator} '{text}'"
        if not isinstance(bound, np.datetime64):
            return f"{column} {operator} {_sql_literal(bound)}"
        if operator == "<=" and not has_nanoseconds(bound):
            # SQLite compares dates as text, where a trailing ".000000" counts as later.
            step = np.timedelta64(1, "ns") if condition.stored_as else MICROSECOND
            operator, bound = "<", bound + step
        return f"{column} {operator} {_date_literal(bound, condition.utc)}"

    sides = ((">=", condition.lower), ("<=", condition.upper))
    return " AND ".join(comparison(*side) for side in sides if side[1] is not None)


def _sql_literal(value: Category) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, str):
        return "'" + value.replace("'", "''").replace("\0", "' || char(0) || '") + "'"
    return _sql_float(value) if isinstance(value, float) else str(value)


def _sql_float(value: float) -> str:
    """The shortest decimal, unless it lies almost midway to the next float.

    SQLite reads such a decimal as that neighbour, and would lose the rows on the bound.
    Its error grows with the exponent.
    """
    error = Fraction(repr(value)) - Fraction(value)
    neighbour = math.nextafter(value, math.inf if error > 0 else -math.inf)
    safe_share = 0.499 if 1e-9 < abs(value) < 1e15 else 0.45
    is_safe = not error or abs(error) < safe_share * abs(neighbour - value)
    return repr(value) if is_safe else f"{value:.17e}"


def _date_literal(moment: np.datetime64, utc: bool) -> str:
    units = ("s", "us", "ns") if utc else ("D", "s", "us", "ns")
    shortened = (moment.astype(f"datetime64[{unit}]") for unit in units)
    text = str(next(short for short in shortened if short == moment))
    return f"'{text.replace('T', ' ')}{'+00:00' if utc else ''}'"

"""A subgroup as a pandas query."""

import keyword
import re
import unicodedata
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import cast

import numpy as np

from csd.data.columns import TEXT_OF_AN_OBJECT, Category
from csd.data.times import as_time
from csd.description.bounds import has_nanoseconds
from csd.description.conditions import Categories, Condition, Presence, Range

# Backticks cannot hold control characters or line breaks, and pandas reads `inf` as a number.
_UNQUOTABLE_NAME = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]|^[iI]nf$|__pd_eval_")


def to_query(conditions: Sequence[Condition], empty: bool) -> str:
    """An expression for `DataFrame.query`.

    A column whose name pandas cannot quote is written `@df['name']`, with a warning.
    """
    if empty:
        return "index in []"
    terms = [_term(condition) for condition in conditions]
    return " and ".join(terms) or "index not in []"


def _term(condition: Condition) -> str:
    column = _column(condition.feature)
    with_nan = f"{column}.astype('float64')" if condition.stored_as == "nan" else column
    if isinstance(condition, Presence):
        return f"{with_nan}.{'isna' if condition.missing else 'notna'}()"
    if isinstance(condition, Categories):
        choices = _categories(column, condition)
    else:
        choices = [_range(column, condition)]
    if condition.missing:
        choices.append(f"{with_nan}.isna()")
    return choices[0] if len(choices) == 1 else f"({' or '.join(choices)})"


def _column(name: str) -> str:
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


def _categories(column: str, condition: Categories) -> list[str]:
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


def _range(column: str, condition: Range) -> str:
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


def _date_literal(moment: np.datetime64, utc: bool) -> str:
    units = ("s", "us", "ns") if utc else ("D", "s", "us", "ns")
    shortened = (moment.astype(f"datetime64[{unit}]") for unit in units)
    text = str(next(short for short in shortened if short == moment))
    return f"'{text.replace('T', ' ')}{'+00:00' if utc else ''}'"

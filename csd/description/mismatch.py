"""New data whose types differ from the training data's, so that a rule would miss rows unseen."""

import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from csd._utils.warning import warn_caller
from csd.data.columns import Category, Column
from csd.data.table import Table, pick_columns
from csd.description.bounds import comparable
from csd.description.conditions import Categories, Condition, Range

_BOOLEANS = {"true": "1", "false": "0"}
# What a conversion to text puts around bytes, and after a date.
_WRAPPING = re.compile(r"^b'|'$| 00:00:00$")
_LARGEST_FLOAT32 = float(np.finfo(np.float32).max)


def checked_columns(
    conditions: Sequence[Condition], X: Any, seen: Mapping[str, Collection[Category]] | None = None
) -> Table:
    """Each condition's column, with a warning or a refusal where the two do not suit.

    `seen` has the training categories of ordered features, where the caller knows them.
    """
    wanted = [(c.feature, c.position) for c in conditions]
    table = pick_columns(X, wanted, {c.feature for c in conditions if isinstance(c, Categories)})
    for condition, column in zip(conditions, table.columns, strict=True):
        if isinstance(condition, Range) and condition.kind == column.kind == "number":
            _check_precision(condition, column)
        elif isinstance(condition, Categories) and column.categories:
            _check_category_types(condition, column)
            if condition.is_range:
                _check_order(condition, column, (seen or {}).get(column.name))
    return table


def _check_precision(condition: Range, column: Column) -> None:
    values, name = column.values, column.name
    if values.dtype.kind != "f":
        return
    for bound, is_lower in ((condition.lower, True), (condition.upper, False)):
        if isinstance(bound, int):
            held, beside = (
                float(comparable(number, values.dtype, is_lower))
                for number in (bound, bound - 1 if is_lower else bound + 1)
            )
            if held == beside and (values == np.float64(held)).any():
                warn_caller(
                    f"column {name!r} holds {values.dtype}, which cannot tell the bound of "
                    f"{condition} from the integers beside it; pass the column as integers"
                )
        elif isinstance(bound, float) and values.dtype == np.float64 and _is_float32(bound):
            outside = values[values < bound if is_lower else values > bound]
            near = outside[np.abs(outside) <= _LARGEST_FLOAT32].astype(np.float32) == bound
            if near.any():
                warn_caller(
                    f"{np.count_nonzero(near):,} value(s) in column {name!r} miss the bound "
                    f"{bound!r} by less than the precision of float32, in which it seems to "
                    "have been found; convert the column to float32, or use the rounded() rule"
                )


def _is_float32(number: float) -> bool:
    """Like 0.699999988079071, and unlike 0.5 or 123456792, which any type may have given."""
    if number.is_integer():
        return False
    narrow = np.float32(number)
    return float(narrow) == number != float(str(narrow))


def _check_category_types(condition: Categories, column: Column) -> None:
    listed, present = set(condition.categories), set(column.categories)
    absent = {_meaning(c): c for c in condition.categories if c not in present}
    if not absent:
        return
    is_retyped = {isinstance(c, str) for c in listed}.isdisjoint(
        isinstance(c, str) for c in present
    )
    remedy = "convert it to the type that it had in training"
    for category in column.categories:
        if category not in listed and (twin := absent.get(_meaning(category))) is not None:
            message = f"column {column.name!r} has {category!r} where the rule has {twin!r}"
            if is_retyped:
                raise ValueError(f"{message}; {remedy}")
            warn_caller(f"{message}, which is another category; if they are one, {remedy}")
            return
    if is_retyped:
        warn_caller(
            f"column {column.name!r} has categories such as {column.categories[0]!r}, of another "
            f"type than the rule's {condition.categories[0]!r}; {remedy}"
        )


def _meaning(category: Category) -> Decimal | str:
    """What 3, 3.0, "3" and "3.0" have in common, and 0.1 in either width of float."""
    if isinstance(category, float) and not category.is_integer():
        category = str(np.float32(category))
    text = _WRAPPING.sub("", str(category))
    try:
        number = Decimal(_BOOLEANS.get(text.lower(), text))
    except InvalidOperation:
        return text
    return number if number.is_finite() else text


def _check_order(condition: Categories, column: Column, seen: Collection[Category] | None) -> None:
    """`size >= "M"` holds the levels that it lists, but reads as if it held any from M on."""
    assert condition.bounded is not None
    listed, levels = set(condition.categories), column.categories
    occurring = np.unique(column.values[column.values >= 0]).tolist()
    sides = zip((condition.categories[0], condition.categories[-1]), condition.bounded, strict=True)
    ends = [end for end, is_bounded in sides if is_bounded]
    if column.kind == "ordinal" and all(end in levels for end in ends):
        low = levels.index(ends[0]) if condition.bounded[0] else 0
        high = levels.index(ends[-1]) if condition.bounded[1] else len(levels)
        odd = [levels[i] for i in occurring if (low <= i <= high) != (levels[i] in listed)]
    else:
        known = set(levels) if seen is None else listed.union(seen)
        odd = [levels[i] for i in occurring if levels[i] not in known]
    if odd:
        warn_caller(
            f"{condition} goes by the order in training, where column {column.name!r} lacked "
            f"{', '.join(map(repr, odd[:5]))}{', ...' if len(odd) > 5 else ''} or had another "
            "order, and new levels are outside; search again with all levels declared"
        )

"""Rules in short, for people. `str(subgroup)` is complete, and may list thousands of categories."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from csd.data.columns import Category, Column
from csd.data.table import Table
from csd.description.conditions import Categories, Condition, category_text, name_text
from csd.description.subgroup import Subgroup

MOST_LISTED = 5
_ALL_BUT = "in all but"
_SHOWN_OF_MANY = 3
_LONGEST_CATEGORY = 60


def brief(subgroup: Subgroup, table: Table | None = None) -> str:
    """The rule as it reads best on this table: "all but" refers to the table's categories."""
    columns = {column.name: column for column in table.columns} if table else {}
    if subgroup.empty or not subgroup.conditions:
        return str(subgroup)
    return " and ".join(brief_condition(c, columns.get(c.feature)) for c in subgroup.conditions)


def brief_condition(condition: Condition, column: Column | None = None) -> str:
    if not isinstance(condition, Categories) or condition.is_range:
        return str(condition)
    if len(condition.categories) == 1:
        [category] = condition.categories
        return str(condition).replace(category_text(category), _clipped(category))
    counts = category_counts(column) if column else {}
    operator, categories = _form(condition, counts)
    texts = _listing(categories, counts)
    if operator == _ALL_BUT and column and column.missing().any() and not condition.missing:
        texts.append("missing")
    text = f"{name_text(condition.feature)} {operator} {{{', '.join(texts)}}}"
    return f"({text} or missing)" if condition.missing else text


def has_long_list(subgroup: Subgroup) -> bool:
    """Does its complete text name more than `MOST_LISTED` categories in one condition?"""
    return any(len(condition.categories) > MOST_LISTED for condition in _lists(subgroup))


def is_abbreviated(subgroup: Subgroup, table: Table) -> bool:
    """Does `brief` leave categories out? An "all but" with few exceptions does not."""
    for condition in _lists(subgroup):
        counts = category_counts(table.columns[table.names.index(condition.feature)])
        if len(_form(condition, counts)[1]) > MOST_LISTED:
            return True
    return False


def joined(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    listed = list(words)
    return " and ".join(filter(None, [", ".join(listed[:-1]), *listed[-1:]]))


def category_counts(column: Column) -> dict[Category, int]:
    """Of those that occur: a pandas categorical keeps the others when rows are dropped."""
    if not column.categories:
        return {}
    counts = np.bincount(column.values[column.values >= 0], minlength=len(column.categories))
    return {c: n for c, n in zip(column.categories, counts.tolist(), strict=True) if n}


def _lists(subgroup: Subgroup) -> list[Categories]:
    return [c for c in subgroup.conditions if isinstance(c, Categories) and not c.is_range]


def _form(condition: Categories, present: Iterable[Category]) -> tuple[str, Sequence[Category]]:
    """The operator and its categories."""
    if condition.negated:
        return "not in", condition.categories
    listed = set(condition.categories)
    others = [category for category in present if category not in listed]
    # A negation takes a moment to read, so it has to halve the list, or let it be shown in full.
    most = max(len(listed) // 2, MOST_LISTED if len(listed) > MOST_LISTED else 0)
    return (_ALL_BUT, others) if 0 < len(others) <= most else ("in", condition.categories)


def _listing(categories: Sequence[Category], counts: Mapping[Category, int]) -> list[str]:
    if len(categories) <= MOST_LISTED:
        return [_clipped(category) for category in categories]
    commonest = sorted(categories, key=lambda c: -counts.get(c, 0))[:_SHOWN_OF_MANY]
    return [*map(_clipped, commonest), f"... {len(categories) - len(commonest):,} more"]


def _clipped(category: Category) -> str:
    if isinstance(category, str) and len(category) > _LONGEST_CATEGORY:
        half = _LONGEST_CATEGORY // 2 - 2  # Long answers and paths often differ only at one end.
        category = f"{category[:half]}...{category[-half:]}"
    return category_text(category)

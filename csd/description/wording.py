"""Rules in short, for people. `str(subgroup)` is complete, and may list thousands of categories."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from csd.data.columns import Category, Column
from csd.data.table import Table
from csd.description.conditions import Categories, Condition, category_text, name_text
from csd.description.subgroup import Subgroup

MOST_LISTED = 5
_SHOWN_OF_MANY = 3
_LONGEST_CATEGORY = 60


def brief(subgroup: Subgroup, table: Table) -> str:
    """The rule as it reads best on this table: "all but" refers to the table's categories."""
    columns: Mapping[str, Column] = dict(zip(table.names, table.columns, strict=True))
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
    listed = set(condition.categories)
    others = [category for category in counts if category not in listed]
    if condition.negated:
        operator, texts = "not in", _listing(condition.categories, counts)
    elif _is_clearer(others, listed):
        operator, texts = "in all but", _listing(others, counts)
        if column and column.missing().any() and not condition.missing:
            texts.append("missing")
    else:
        operator, texts = "in", _listing(condition.categories, counts)
    text = f"{name_text(condition.feature)} {operator} {{{', '.join(texts)}}}"
    return f"({text} or missing)" if condition.missing else text


def long_lists(subgroup: Subgroup) -> list[Categories]:
    """The conditions whose complete text names more than `MOST_LISTED` categories."""
    lists = (c for c in subgroup.conditions if isinstance(c, Categories) and not c.is_range)
    return [condition for condition in lists if len(condition.categories) > MOST_LISTED]


def category_counts(column: Column) -> dict[Category, int]:
    """Of those that occur: a pandas categorical keeps the others when rows are dropped."""
    if not column.categories:
        return {}
    counts = np.bincount(column.values[column.values >= 0], minlength=len(column.categories))
    return {c: n for c, n in zip(column.categories, counts.tolist(), strict=True) if n}


def _is_clearer(others: Collection[Category], listed: Collection[Category]) -> bool:
    """A negation takes a moment to read, so it has to save half of a short list."""
    if len(listed) > MOST_LISTED:
        return 0 < len(others) < len(listed)
    return 0 < len(others) <= len(listed) / 2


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

"""What to warn of after a search: it was cut short, or its rule easily fits chance."""

import warnings
from collections.abc import Iterable

import numpy as np

from csd.data.columns import Column
from csd.data.table import Table
from csd.description.conditions import Categories
from csd.discovery.search import Finding

_MANY_CATEGORIES = 20
_FEW_ROWS_EACH = 20


def has_thin_categories(column: Column) -> bool:
    """Among many small categories, some always have a high rate by chance."""
    if column.kind != "nominal":
        return False
    sizes = _category_sizes(column)
    return len(sizes) > _MANY_CATEGORIES and bool(sizes.mean() < _FEW_ROWS_EACH)


def answers(findings: Iterable[Finding], table: Table) -> list[Finding]:
    """The findings that have a subgroup. Warnings point at the line that called an estimator."""
    found = []
    for finding in findings:
        if not finding.found:
            warnings.warn(finding.message, stacklevel=3)
            continue
        if finding.interrupted:
            message = "the search was interrupted; this is its best subgroup so far"
            warnings.warn(message, stacklevel=3)
        found.append(finding)
    listed = {c.position for f in found for c in f.subgroup.conditions if isinstance(c, Categories)}
    for position in sorted(listed):
        if has_thin_categories(column := table.columns[position]):
            warnings.warn(
                f"column {column.name!r} has {len(_category_sizes(column)):,} categories of few "
                "rows each, which easily fit chance; drop it if it is an identifier, or convert "
                "it if it holds numbers or dates as text",
                stacklevel=3,
            )
    return found


def _category_sizes(column: Column) -> np.ndarray:
    """Of those that occur: a pandas categorical keeps the others when rows are dropped."""
    sizes = np.bincount(column.values[column.values >= 0])
    return sizes[sizes > 0]

"""What misleads: columns that fit chance or give the target away, and rules that say nothing."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from csd.data.columns import Column
from csd.data.table import Table
from csd.data.target import Target
from csd.description.subgroup import Subgroup
from csd.model.objectives import WRAcc

_MANY_CATEGORIES = 20
_FEW_ROWS_EACH = 20
_FEWEST_ROWS = 20
_GIVEAWAY = 0.98  # Of the quality that the target itself would reach.


def thin_columns(subgroups: Iterable[Subgroup], table: Table) -> Iterator[tuple[str, int]]:
    """The subgroups' columns with many small categories, and how many those are.

    Some such categories always have a high rate by chance.
    """
    used = {name for subgroup in subgroups for name in subgroup.features}
    for column in table.columns:
        if column.kind == "nominal" and column.name in used:
            sizes = _category_sizes(column)
            if len(sizes) > _MANY_CATEGORIES and sizes.mean() < _FEW_ROWS_EACH:
                yield column.name, len(sizes)


def blank_alternatives(alternatives: Sequence[Subgroup]) -> str | None:
    """A warning if some are "all rows" or "no rows", as when the useful features have run out."""
    if not (blank := [subgroup for subgroup in alternatives if not subgroup.features]):
        return None
    texts = " or ".join(sorted({f'"{subgroup}"' for subgroup in blank}))
    return (
        f"{len(blank)} of {len(alternatives)} alternative(s) only say {texts}: no better imitation "
        "was found with the features left; ask for fewer, or lower tau"
    )


def gives_target_away(column: Column, target: Target) -> bool:
    """Does one threshold or one set of categories (nearly) reproduce the target?"""
    if len(target.values) < _FEWEST_ROWS:
        return False
    levels, codes = np.unique(column.values, return_inverse=True)  # Missing values are one level.
    weights = WRAcc(target).weights
    sums = np.bincount(codes, weights)
    if column.kind == "nominal":
        if len(levels) > len(codes) / 5:  # Tiny categories fit any target.
            return False
        best = sums[sums > 0].sum()
    else:
        missing_weight = weights[column.missing()].sum()
        below = np.cumsum(np.bincount(codes, weights * ~column.missing()))
        best = max(below.max(), (below[-1] - below).max(), below[-1], 0) + max(missing_weight, 0)
    return bool(best >= _GIVEAWAY * weights[weights > 0].sum())


def _category_sizes(column: Column) -> np.ndarray:
    """Of those that occur: a pandas categorical keeps the others when rows are dropped."""
    sizes = np.bincount(column.values[column.values >= 0])
    return sizes[sizes > 0]

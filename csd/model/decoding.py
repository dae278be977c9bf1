"""Between boxes over rank codes and subgroups in the user's units."""

from typing import Any

from csd.data.columns import Storage
from csd.data.table import position_of
from csd.description.bounds import has_nanoseconds, magnitude
from csd.description.conditions import Categories, Condition, Presence, Range
from csd.description.subgroup import Subgroup
from csd.model.box import EMPTY, Box, Cut, Subset
from csd.model.constraints import Limits
from csd.model.problem import Problem


def decode(problem: Problem, box: Box, limits: tuple[Limits, Limits] = ({}, {})) -> Subgroup:
    """The subgroup of a box. A bound that excludes no row is dropped.

    Other bounds are training values, moved into `limits` (on lower and upper bounds) if any.
    """
    box = problem.normalised(box)
    conditions = (_condition(problem, *item, limits) for item in box.cuts.items())
    return Subgroup(tuple(conditions), box.empty)


def box_of(problem: Problem, subgroup: Subgroup) -> Box:
    """The box that cuts each feature's training values as the subgroup does."""
    if subgroup.empty:
        return EMPTY
    cuts: dict[int, Cut] = {}
    for condition in subgroup.conditions:
        feature = position_of(condition.feature, problem.table.names)
        if feature in cuts:
            raise ValueError(f"the subgroup has two conditions on {condition.feature!r}")
        inside = condition.holds(problem.table.columns[feature])
        cuts[feature] = problem.cut_around(feature, problem.codes[feature][inside])
    return problem.normalised(Box(cuts))


def _categories(problem: Problem, feature: int, cut: Subset) -> Condition:
    """As `in`, except that under `max_categories` a shorter `not in` takes its place."""
    column, n_levels = problem.table.columns[feature], int(problem.n_levels[feature])
    negated = problem.constraints.max_categories is not None and 2 * len(cut.codes) > n_levels
    listed = set(range(n_levels)) - cut.codes if negated else cut.codes
    if not listed:
        return Presence(column.name, feature, not negated, numeric=column.is_numeric())
    positions = problem.levels(feature)[sorted(listed)]
    categories = tuple(column.categories[position] for position in positions)
    return Categories(
        column.name, feature, categories, cut.missing, None, negated, column.stored_as
    )


def _condition(
    problem: Problem, feature: int, cut: Cut, limits: tuple[Limits, Limits]
) -> Condition:
    column = problem.table.columns[feature]
    name = column.name
    if isinstance(cut, Subset):
        return _categories(problem, feature, cut)

    has_lower, has_upper = cut.low > 0, bool(cut.high < problem.n_levels[feature] - 1)
    if cut.low > cut.high or not (has_lower or has_upper):
        nan: Storage | None = "nan" if column.stored_as == "nan" else None
        return Presence(name, feature, cut.missing, nan, column.is_numeric())

    lower: Any = _value(problem, feature, cut.low) if has_lower else None
    upper: Any = _value(problem, feature, cut.high) if has_upper else None
    # A limit may lie between the last value inside and the first one outside.
    if has_lower and (greatest := limits[0].get(feature, (None, None))[1]) is not None:
        lower = min(lower, greatest, key=magnitude)
    if has_upper and (least := limits[1].get(feature, (None, None))[0]) is not None:
        upper = max(upper, least, key=magnitude)
    stored_as = column.stored_as
    if column.kind == "ordinal":
        run = column.categories[lower : None if upper is None else upper + 1]
        bounded = (has_lower, has_upper)
        return Categories(name, feature, run, cut.missing, bounded, stored_as=stored_as)
    # The exports of these ranges are exact without the hint.
    if stored_as == "nanoseconds" and (upper is None or has_nanoseconds(upper)):
        stored_as = None
    if stored_as == "nan" and not cut.missing:
        stored_as = None
    is_limited = feature in limits[0] or feature in limits[1]
    printed = (lower, upper) if is_limited else None  # Rounding could leave the limits.
    return Range(name, feature, lower, upper, cut.missing, column.utc, printed, stored_as)


def _value(problem: Problem, feature: int, code: int) -> Any:
    column = problem.table.columns[feature]
    value = column.values[(problem.codes[feature] == code).argmax()]
    return value if column.kind in ("date", "time") else value.item()

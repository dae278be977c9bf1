"""The translation of a user's constraints to rank codes."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from csd._utils.parameters import whole_number
from csd.data.columns import LARGEST_EXACT_FLOAT
from csd.data.matching import position_of_feature
from csd.data.scores import RowScores
from csd.data.table import Table
from csd.data.times import since_midnight
from csd.description.bounds import comparable
from csd.model.encoded_constraints import EncodedConstraints, Quota
from csd.model.problem import Problem
from csd.model.sum_limits import SumLimits, fraction
from csd.settings import named
from csd.settings.constraints import Constraints as Constraints


def encode_constraints(
    constraints: Constraints | None, k: int | None, problem: Problem, target: RowScores | None
) -> EncodedConstraints:
    if constraints is None:
        return EncodedConstraints(k)
    table, n_rows = problem.table, problem.n_rows
    quotas = []
    if forbidden := _positions("forbidden", constraints.forbidden, table):
        quotas.append(Quota("forbidden", forbidden, 0))
    for group in _listed("exclusive", constraints.exclusive):
        if isinstance(group, str | Integral):
            raise ValueError("exclusive takes groups of features, such as [['a', 'b']]")
        quotas.append(Quota("exclusive", _positions("exclusive", group, table), 1))
    sides = _by_ordered_feature("one_sided", constraints.one_sided, table)
    for side in sides.values():
        if side not in ("lower", "upper"):
            raise ValueError(f"{named('one_sided')} takes 'lower' or 'upper', not {side!r}")
    limits = SumLimits(constraints, n_rows, target)
    if (max_categories := constraints.max_categories) is not None:
        max_categories = whole_number("max_categories", max_categories)
    lower, upper = bound_limits(constraints, table)
    return EncodedConstraints(
        k=k,
        quotas=tuple(quotas),
        min_size=limits.fewest_rows,
        no_lower=frozenset(f for f, side in sides.items() if side == "upper"),
        no_upper=frozenset(f for f, side in sides.items() if side == "lower"),
        required=_positions("required", constraints.required, table),
        row_limits=tuple(limits.searched),
        rounded_limits=tuple(limits.rounded),
        min_excluded=math.ceil(fraction("min_excluded", constraints.min_excluded or 0) * n_rows),
        low_ranges={f: _code_range(problem, f, pair, "left") for f, pair in lower.items()},
        high_ranges={f: _code_range(problem, f, pair, "right") for f, pair in upper.items()},
        max_categories=max_categories,
    )


Limits = dict[int, tuple[Any, Any]]


def bound_limits(constraints: Constraints, table: Table) -> tuple[Limits, Limits]:
    """The limits on lower and on upper bounds, as (least, greatest) in each column's values."""

    def limits(name: str) -> Limits:
        found = {}
        for feature, given in _by_ordered_feature(name, getattr(constraints, name), table).items():
            pair = tuple(given) if isinstance(given, tuple | list) else (given, given)
            if len(pair) != 2:
                raise ValueError(
                    f"{named(name)} takes a value or a pair (least, greatest), not {given!r}"
                )
            least, greatest = (_column_value(name, value, table, feature) for value in pair)
            if least is not None and greatest is not None and least > greatest:
                raise ValueError(f"{named(name)} takes the least value first, not {given!r}")
            found[feature] = (least, greatest)
        return found

    return limits("lower_bounds"), limits("upper_bounds")


def contradiction(problem: Problem) -> str:
    """Why no box can meet the constraints, where that shows without a search."""
    constraints, names = problem.constraints, problem.table.names
    least = named("min_size")
    if constraints.min_size > problem.n_rows:
        return f"{least} asks for {constraints.min_size} rows, but there are only {problem.n_rows}"
    for limit in constraints.row_limits:
        is_on_rows = limit.name == "max_size" and (limit.coefficients == -1).all()
        if is_on_rows and -limit.least < constraints.min_size:
            return f"{least} ({constraints.min_size}) is above {named('max_size')} ({-limit.least})"
    for quota in constraints.all_quotas(problem.n_features) if constraints.required else ():
        if len(clash := quota.features & constraints.required) > quota.most:
            listing = ", ".join(repr(names[feature]) for feature in sorted(clash))
            return f"{named('require')} ({listing}) contradicts {named(quota.name)}"
    for feature in sorted(constraints.required):
        if problem.n_levels[feature] + problem.has_missing[feature] < 2:
            return f"the required feature {names[feature]!r} is constant"
    for feature in sorted({*constraints.low_ranges, *constraints.high_ranges}):
        low, high = problem.low_range(feature), problem.high_range(feature)
        if low[0] > low[1] or high[0] > high[1]:
            return f"{named('one_sided')} contradicts the limit on a bound of {names[feature]!r}"
    return ""


def _listed(name: str, given: Any) -> Collection[Any]:
    if given is None:
        return ()
    if isinstance(given, str | Integral):
        return [given]
    if not isinstance(given, Collection):  # A generator would be empty at the second fit.
        raise ValueError(f"{named(name)} takes a list, not {given!r}")
    return given


def _positions(name: str, features: Any, table: Table) -> frozenset[int]:
    return frozenset(position_of_feature(f, table.names, name) for f in _listed(name, features))


def _by_ordered_feature(name: str, given: Any, table: Table) -> dict[int, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise ValueError(f"{named(name)} takes a mapping whose keys are features, not {given!r}")
    by_position = {position_of_feature(f, table.names, name): value for f, value in given.items()}
    if len(by_position) < len(given):
        raise ValueError(f"{named(name)} has one feature twice, by name and by position")
    for column in (table.columns[position] for position in by_position):
        if column.kind == "nominal":
            raise ValueError(
                f"{named(name)} needs an ordered feature, but {column.name!r} is nominal"
            )
    return by_position


def _column_value(name: str, value: Any, table: Table, feature: int) -> Any:
    column = table.columns[feature]
    if value is None:
        return None
    if column.kind == "ordinal" and value in column.categories:
        return column.categories.index(value)
    if column.kind == "number" and isinstance(value, Real) and math.isfinite(value):
        # Compared with a float, large integers would be rounded.
        is_large = column.values.dtype.kind == "i" and abs(float(value)) >= LARGEST_EXACT_FLOAT
        if isinstance(value, Integral):
            return int(value)
        return int(float(value)) if is_large else float(value)
    if column.kind == "time" and (elapsed := since_midnight(value)) is not None:
        return elapsed
    if column.kind == "date" and not isinstance(value, Real):
        from pandas import Timestamp

        with suppress(TypeError, ValueError):
            if not np.isnat(moment := Timestamp(value).to_datetime64()):
                return moment
    raise ValueError(
        f"{named(name)}: {value!r} is no value of the {column.kind} column {column.name!r}"
    )


def _code_range(
    problem: Problem, feature: int, limits: tuple[Any, Any], side: Literal["left", "right"]
) -> tuple[int, int]:
    levels = problem.levels(feature)

    def code(limit: Any) -> int:
        return int(np.searchsorted(levels, comparable(limit, levels.dtype, side == "left"), side))

    least = 0 if limits[0] is None else code(limits[0])
    most = len(levels) if limits[1] is None else code(limits[1])
    return (least, most) if side == "left" else (least - 1, most - 1)

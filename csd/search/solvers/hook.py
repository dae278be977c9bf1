"""The user's own Z3 constraints: the variables they may use, and answers that keep them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import z3

from csd.data.matching import position_of_feature
from csd.data.times import as_times
from csd.description.bounds import comparable
from csd.description.conditions import Condition, Range
from csd.description.subgroup import Subgroup
from csd.model.box import Box, Span
from csd.model.decoding import decode
from csd.search.solvers.smtlib import Encoding

_Moves = list[tuple[z3.ArithRef, z3.ArithRef]]  # Bounds, each with its new value.
_LOWER, _UPPER = 0, 1
_FAR = 10**400  # Beyond every float: stands for an infinite bound.


class Variables:
    """What a hook receives. A feature is given by its name or its position."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding, self._problem = encoding, encoding.problem
        self._bounds: dict[tuple[int, int], z3.ArithRef] = {}
        self._links: list[z3.BoolRef] = []
        self._frozen: set[int] = set()  # Features whose cut must stay as Z3 chose it.

    @property
    def features(self) -> tuple[str, ...]:
        """The names of all features."""
        return tuple(self._problem.table.names)

    @cached_property
    def members(self) -> list[z3.BoolRef]:
        """For each row that the search sees: is it in the subgroup?"""
        return [z3.Bool(f"member.{row}") for row in range(self._problem.n_rows)]

    def values(self, feature: str | int) -> list[Any]:
        """The feature's value in each of these rows; None where it is missing."""
        j = self._position(feature)
        levels = [*self._levels(j), None]
        return [levels[code] for code in self._problem.codes[j]]

    def selected(self, feature: str | int) -> z3.BoolRef:
        """Does the feature's condition exclude a row?"""
        return z3.Bool(f"selected.{self._position(feature)}")

    def lower(self, feature: str | int) -> z3.ArithRef:
        """The inclusive lower bound of a numeric feature, in its own units."""
        return self._bound(self._position(feature), _LOWER)

    def upper(self, feature: str | int) -> z3.ArithRef:
        """The inclusive upper bound of a numeric feature, in its own units."""
        return self._bound(self._position(feature), _UPPER)

    def includes(self, feature: str | int, value: Any) -> z3.BoolRef:
        """Does the feature's condition let in this one of its `values`?"""
        j = self._position(feature)
        levels = self._levels(j) + ([None] if self._problem.has_missing[j] else [])
        if value not in levels:
            raise ValueError(f"the hook names {value!r}, which {self.features[j]!r} never takes")
        self._frozen.add(j)
        code = levels.index(value)
        if code in self._encoding.flagged_codes(j):
            return z3.Bool(f"in.{j}.{code}")
        return z3.And(z3.Real(f"lb.{j}") <= code, z3.Real(f"ub.{j}") >= code)

    def _position(self, feature: str | int) -> int:
        return position_of_feature(feature, self.features, "the hook")

    def _levels(self, j: int) -> list[Any]:
        column, levels = self._problem.table.columns[j], self._problem.levels(j)
        if column.kind in ("nominal", "ordinal"):
            return [column.categories[position] for position in levels]
        if column.kind == "time":
            return as_times(levels).tolist()
        return list(levels) if column.kind == "date" else levels.tolist()

    def _bound(self, j: int, side: int) -> z3.ArithRef:
        column = self._problem.table.columns[j]
        if column.kind != "number":
            raise ValueError(
                f"the hook asks for a bound of the {column.kind} column {column.name!r}; "
                "only numeric columns have bounds there, so use includes(feature, value)"
            )
        if j in self._problem.constraints.low_ranges or j in self._problem.constraints.high_ranges:
            raise ValueError(
                f"the hook asks for a bound of {column.name!r}, which also has lower_bounds or "
                "upper_bounds; state them in the hook"
            )
        if (j, side) not in self._bounds:
            lower, upper = z3.Real(f"lower.{j}"), z3.Real(f"upper.{j}")
            rank = z3.Real(f"lb.{j}" if side == _LOWER else f"ub.{j}")
            for code, level in enumerate(map(_exact, self._problem.levels(j))):
                self._links.append(
                    (rank <= code) == (lower <= level)
                    if side == _LOWER
                    else (rank >= code) == (upper >= level)
                )
            self._bounds[j, side] = (lower, upper)[side]
        return self._bounds[j, side]


class Demands:
    """The constraints of a hook."""

    def __init__(self, encoding: Encoding, hook: Callable[[Variables], Any]) -> None:
        self._problem, self._variables = encoding.problem, Variables(encoding)
        self._demand = z3.And(*_as_constraints(hook(self._variables)), True)
        self.constraints = [self._demand, *self._variables._links]

    def hold_in(self, model: z3.ModelRef) -> bool:
        return not z3.is_false(model.eval(self._demand, model_completion=True))

    def answer(self, model: z3.ModelRef, box: Box, tight: Box) -> Box | Subgroup:
        """The model's box, as near to its `tight` form as the demands allow.

        Tightening keeps members and selection, so only the bounds that the hook names are at risk.
        """
        bounds, frozen = self._variables._bounds, self._variables._frozen
        cuts = {j: box.cuts[j] if j in frozen else cut for j, cut in tight.cuts.items()}
        named = cuts.keys() & (frozen | {j for j, _ in bounds})
        if not named:
            return tight
        moved: _Moves = []

        def settle(condition: Condition) -> Condition:
            j, cut = condition.position, box.cuts[condition.position]
            if j not in named or not isinstance(cut, Span) or cut.low > cut.high:
                return condition
            ends: list[Any] = [None, None]
            if isinstance(condition, Range):
                ends = [condition.lower, condition.upper]
            for side in (_LOWER, _UPPER):
                if (j, side) in bounds:
                    ends[side] = self._settle(model, moved, j, side, cut[side], ends[side])
            if ends == [None, None]:
                return condition
            if not isinstance(condition, Range):
                condition = Range(condition.feature, j, missing=condition.missing)
            # Printing must not round these bounds either.
            return replace(condition, lower=ends[0], upper=ends[1], printed=(ends[0], ends[1]))

        return Subgroup(tuple(map(settle, decode(self._problem, Box(cuts)).conditions)))

    def _settle(
        self, model: z3.ModelRef, moved: _Moves, j: int, side: int, code: Any, tight: Any
    ) -> Any:
        """The value for one bound: the first of three that keeps the hook's constraints.

        These are the members' extreme value, the data value at Z3's bound, and Z3's own value.
        """
        variable, levels = self._variables._bounds[j, side], self._variables._levels(j)
        for choice in (tight, levels[code]):
            term = _exact((-_FAR, _FAR)[side] if choice is None else choice)
            if is_true(model, z3.substitute(self._demand, *moved, (variable, term))):
                moved.append((variable, term))
                return choice
        exact = value_in(model, variable)
        own = int(exact) if exact.denominator == 1 and abs(exact) < 2**63 else float(exact)
        # Rounding to a float must not let in the nearest value that the bound excludes.
        outer = code + (-1, 1)[side]
        values = self._problem.levels(j)
        is_float = values.dtype.kind == "f"
        held = comparable(float(own), values.dtype, side == _LOWER) if is_float else own
        if 0 <= outer < len(levels) and float(held) == float(levels[outer]):
            return float(np.nextafter(values[outer], values[code])) if is_float else levels[code]
        return own


def is_true(model: z3.ModelRef, term: z3.BoolRef) -> bool:
    return z3.is_true(model.eval(term, model_completion=True))


def value_in(model: z3.ModelRef, term: z3.ArithRef) -> Fraction:
    value = model.eval(term, model_completion=True)
    return Fraction((value.approx(40) if z3.is_algebraic_value(value) else value).as_string())


def _exact(number: float) -> z3.ArithRef:
    """The decimal that a float prints as, which is also how Z3 reads the hook's own floats."""
    return z3.RealVal(str(Fraction(str(number))))


def _as_constraints(given: Any) -> list[z3.BoolRef]:
    if isinstance(given, bool | np.bool_):
        return [z3.BoolVal(bool(given))]
    if z3.is_bool(given):
        return [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [constraint for part in given for constraint in _as_constraints(part)]
    raise ValueError(f"the hook must return a Z3 constraint or a list of them, not {given!r}")

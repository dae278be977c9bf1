"""The paper's SMT encoding as SMT-LIB text, which Z3 reads far faster than it builds terms.

Bounds are real numbers on the scale of rank codes. Variables are named by position, so no text of
the user's reaches the solver.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from csd._utils.parameters import suggestion
from csd.model.problem import Problem
from csd.search.solvers.limits import category_limit, membership_limits, selection_limits

CATEGORICAL = ("set", "single", "one_hot", "ordinal")
MAX_ONE_HOT_CATEGORIES = 1000  # The text grows with the square of their number.
_LARGEST_NATIVE_SUM = 2**30  # Z3's pseudo-Boolean solvers count in 32 bits.


class Encoding:
    """With `explicit_empty`, either the variable `box.empty` is true or the box has a member."""

    def __init__(
        self, problem: Problem, categorical: str = "set", explicit_empty: bool = False
    ) -> None:
        if categorical not in CATEGORICAL:
            hint = suggestion(categorical, CATEGORICAL)
            raise ValueError(
                f"categorical is one of {', '.join(CATEGORICAL)}, not {categorical!r}{hint}"
            )
        most = problem.n_levels[problem.nominal].max(initial=0)
        if categorical == "one_hot" and most > MAX_ONE_HOT_CATEGORIES:
            raise ValueError(
                f"categorical='one_hot' takes at most {MAX_ONE_HOT_CATEGORIES:,} categories per "
                f"column, not {most:,}; 'set' finds the same optimum"
            )
        self.problem, self.categorical, self.explicit_empty = problem, categorical, explicit_empty

    def has_bounds(self, feature: int) -> bool:
        return not self.problem.nominal[feature] or self.categorical == "ordinal"

    def flagged_codes(self, feature: int) -> range:
        """The codes with a Boolean of their own, `in.FEATURE.CODE`: categories and "missing"."""
        n_levels, has_missing = self.problem.n_levels[feature], self.problem.has_missing[feature]
        return range(n_levels if self.has_bounds(feature) else 0, n_levels + has_missing)

    def text(self) -> str:
        features = range(self.problem.n_features)
        lines = [line for feature in features for line in self._bounds(feature)]
        return "\n".join([*lines, *self._membership(), *self._selection(), *self._objective()])

    def _bounds(self, j: int) -> Iterator[str]:
        problem, flags = self.problem, self._flags(j)
        yield from (f"(declare-const {flag} Bool)" for flag in flags)
        if self.has_bounds(j):
            n_levels = int(problem.n_levels[j])
            yield f"(declare-const lb.{j} Real)(declare-const ub.{j} Real)"
            if not flags:  # With missing values, an empty range means "is missing".
                yield f"(assert (<= lb.{j} ub.{j}))"
            # A bound between two codes acts like the code on its inner side.
            least, most = problem.low_range(j)
            if least > 0:
                yield f"(assert (> lb.{j} {_real(least - 1)}))"
            if most < n_levels:
                yield f"(assert (<= lb.{j} {_real(most)}))"
            least, most = problem.high_range(j)
            if least > -1:
                yield f"(assert (>= ub.{j} {_real(least)}))"
            if most < n_levels - 1:
                yield f"(assert (< ub.{j} {_real(most + 1)}))"
        elif self.categorical == "single":
            yield f"(assert (or {_all(flags)} ((_ at-most 1) {' '.join(flags)})))"
        elif self.categorical == "one_hot":
            # A row has a 1 in its own category's column, and a 0 in all others.
            codes = self.flagged_codes(j)
            for c in codes:
                yield f"(declare-const lb.{j}.{c} Bool)(declare-const ub.{j}.{c} Bool)"
                yield f"(assert (=> lb.{j}.{c} ub.{j}.{c}))"
            for c in codes:
                checks = [f"ub.{j}.{d}" if d == c else f"(not lb.{j}.{d})" for d in codes]
                yield f"(assert (= in.{j}.{c} {_all(checks)}))"
        if most_listed := category_limit(problem, j):
            kept = [f"(and {check})" for check in self._checks(j)[: problem.n_levels[j]]]
            ones = np.ones(len(kept), dtype=np.int64)
            few_kept = _at_least(-ones, kept, -most_listed)
            few_dropped = _at_least(ones, kept, len(kept) - most_listed)
            yield f"(assert (or {few_kept} {few_dropped}))"

    def _flags(self, j: int) -> list[str]:
        return [f"in.{j}.{code}" for code in self.flagged_codes(j)]

    def _checks(self, j: int) -> list[str]:
        """For each code, the terms that hold if it is inside."""
        ranks = range(self.flagged_codes(j).start)
        return [f"(<= lb.{j} {c}.0) (>= ub.{j} {c}.0)" for c in ranks] + self._flags(j)

    def _membership(self) -> Iterator[str]:
        problem = self.problem
        members = [f"member.{i}" for i in range(problem.n_rows)]
        yield from (f"(declare-const {member} Bool)" for member in members)
        if self.explicit_empty:
            yield f"(declare-const box.empty Bool)(assert (or box.empty {' '.join(members)}))"
        names = [f"(box {'(not box.empty)' if self.explicit_empty else 'true'})"]
        cells = []
        for j, codes in enumerate(problem.codes):
            checks = self._checks(j)
            # Comparisons that several rows share get a name, which Z3 parses faster.
            is_repeated = np.bincount(codes)[: self.flagged_codes(j).start] > 1
            for code in np.flatnonzero(is_repeated).tolist():
                name = f"c{j}.{code}"
                names.append(f"({name} (and {checks[code]}))")
                checks[code] = name
            cells.append(np.array(checks, dtype=object)[codes])
        yield f"(assert (let ({''.join(names)}) (and"
        for member, *row in zip(members, *cells, strict=True):
            yield f"(= {member} (and box {' '.join(row)}))"
        yield ")))"
        for coefficients, least in membership_limits(problem):
            yield f"(assert {_at_least(coefficients, members, least)})"

    def _selection(self) -> Iterator[str]:
        problem, limits = self.problem, selection_limits(self.problem)
        min_excluded = problem.constraints.min_excluded
        if not (limits or min_excluded > 1 or self.explicit_empty):
            return
        selected = [f"selected.{j}" for j in range(problem.n_features)]
        for j, name in enumerate(selected):
            reasons = [f"(not {flag})" for flag in self._flags(j)]
            if self.has_bounds(j) and problem.n_levels[j]:
                reasons += [f"(> lb.{j} 0.0)", f"(< ub.{j} {_real(problem.n_levels[j] - 1)})"]
            yield f"(declare-const {name} Bool)(assert (= {name} (or {' '.join(reasons)})))"
            if self.explicit_empty:
                yield f"(assert (=> box.empty (not {name})))"
            if min_excluded > 1:
                outside = [f"(not (and {check}))" for check in self._checks(j)]
                enough = _at_least(np.bincount(problem.codes[j]), outside, min_excluded)
                yield f"(assert (=> {name} {enough}))"
        for coefficients, least in limits:
            yield f"(assert {_at_least(coefficients, selected, least)})"

    def _objective(self) -> Iterator[str]:
        for i, weight in enumerate(self.problem.weights.tolist()):
            if weight:
                goal = f"member.{i}" if weight > 0 else f"(not member.{i})"
                yield f"(assert-soft {goal} :weight {abs(weight)})"


def _at_least(coefficients: np.ndarray, terms: Sequence[str], least: int) -> str:
    # c * x is c + |c| * (not x) for a negative c.
    pairs = zip(coefficients.tolist(), terms, strict=True)
    summands = [(abs(c), term if c > 0 else f"(not {term})") for c, term in pairs if c]
    least -= int(coefficients[coefficients < 0].sum())
    total = sum(c for c, _ in summands)
    if not 0 < least <= total:
        return "true" if least <= 0 else "false"
    if total <= _LARGEST_NATIVE_SUM:
        factors = " ".join(str(c) for c, _ in summands)
        return f"((_ pbge {least} {factors}) {' '.join(term for _, term in summands)})"
    return f"(>= (+ {' '.join(f'(ite {term} {c}.0 0.0)' for c, term in summands)}) {least}.0)"


def _all(terms: Sequence[str]) -> str:
    return f"(and {' '.join(terms)})"


def _real(number: int) -> str:
    return f"{number}.0" if number >= 0 else f"(- {-number}.0)"

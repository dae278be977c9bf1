"""Boolean constraints, independent of any solver. A literal is a signed variable number."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

TRUE, FALSE = 1, -1


class Sum(NamedTuple):
    """The positive coefficients of the true literals add up to at least `least`."""

    coefficients: list[int]
    literals: list[int]
    least: int


class Formula:
    def __init__(self) -> None:
        self.n_variables = 1
        self.clauses: list[list[int]] = [[TRUE]]
        # Implications between a row's membership and its rungs. They stay in arrays, because as
        # lists of clauses they would take 40 times the memory.
        self.implies_all: list[tuple[int, np.ndarray]] = []
        self.implied_by_all: list[tuple[int, np.ndarray]] = []
        self.sums: list[Sum] = []
        self._conjunctions: dict[frozenset[int], int] = {}

    def variable(self) -> int:
        return self.variables(1)[0]

    def variables(self, count: int) -> list[int]:
        self.n_variables += count
        return list(range(self.n_variables - count + 1, self.n_variables + 1))

    def conjunction(self, literals: Iterable[int]) -> int:
        """A literal that is true exactly if all of these are."""
        parts = frozenset(literals) - {TRUE}
        if FALSE in parts:
            return FALSE
        if len(parts) <= 1:
            return next(iter(parts), TRUE)
        if parts not in self._conjunctions:
            self._conjunctions[parts] = whole = self.variable()
            self.clauses += [[-whole, part] for part in parts]
            self.clauses.append([whole, *(-part for part in parts)])
        return self._conjunctions[parts]

    def at_least(self, coefficients: Iterable[int], literals: Iterable[int], least: int) -> None:
        """Add a linear constraint, with coefficients of any sign, in its simplest form."""
        by_variable: dict[int, int] = defaultdict(int)
        for coefficient, literal in zip(map(int, coefficients), map(int, literals), strict=True):
            # c * (not x) is c - c * x.
            by_variable[abs(literal)] += coefficient if literal > 0 else -coefficient
            least -= coefficient if literal < 0 else 0
        least -= by_variable.pop(TRUE, 0)
        least -= sum(c for c in by_variable.values() if c < 0)
        if least <= 0:
            return
        terms = {x if c > 0 else -x: min(abs(c), least) for x, c in by_variable.items() if c}
        if sum(terms.values()) < least:
            self.clauses.append([FALSE])
            return
        divisor = math.gcd(*terms.values())
        if divisor == least:
            self.clauses.append(list(terms))
        else:
            scaled = [c // divisor for c in terms.values()]
            self.sums.append(Sum(scaled, list(terms), -(-least // divisor)))

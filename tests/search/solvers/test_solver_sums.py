"""Linear constraints, as clauses and as SMT-LIB, against their truth tables."""

from itertools import product

import numpy as np
import pytest
import z3
from pysat.solvers import Solver

from csd.search.solvers import clauses, smtlib
from csd.search.solvers.formula import FALSE, TRUE, Formula

N = 5
ASSIGNMENTS = list(product((False, True), repeat=N))


def draw(rng, largest, count):
    coefficients = rng.integers(-largest, largest + 1, count)
    # A sum that some assignment reaches, or misses by one, is where faults would show.
    return coefficients, int(coefficients @ rng.integers(0, 2, count) + rng.integers(-1, 2))


@pytest.mark.parametrize(("largest", "counter"), [(1, 0), (1, 1000), (9, 1000), (2**40, 1000)])
def test_sums_as_clauses(monkeypatch, largest, counter):
    monkeypatch.setattr(clauses, "_LARGEST_COUNTER", counter)
    rng = np.random.default_rng(largest)
    for _ in range(60):
        formula = Formula()
        variables = formula.variables(N)
        literals = [*variables, *rng.choice([TRUE, FALSE, *variables], 2)] * rng.choice([-1, 1], 7)
        coefficients, least = draw(rng, largest, len(literals))
        formula.at_least(coefficients, literals, least)
        clauses.spell_out_sums(formula)
        with Solver("g3", bootstrap_with=list(clauses.all_clauses(formula))) as solver:
            for values in ASSIGNMENTS:
                true = [x if value else -x for x, value in zip(variables, values, strict=True)]
                total = coefficients @ np.isin(literals, [TRUE, *true])
                assert solver.solve(true) == (total >= least)


@pytest.mark.parametrize("largest", [1, 9, 2**40])
def test_sums_as_text(largest):
    rng = np.random.default_rng(largest)
    for _ in range(10):
        coefficients, least = draw(rng, largest, N)
        for values in ASSIGNMENTS:
            text = smtlib._at_least(coefficients, [str(v).lower() for v in values], least)
            (term,) = z3.parse_smt2_string(f"(assert {text})")
            assert z3.is_true(z3.simplify(term)) == (coefficients @ values >= least)

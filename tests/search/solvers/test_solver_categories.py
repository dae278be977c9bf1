"""The solvers under `max_categories`, against brute force."""

from dataclasses import replace
from functools import partial

import oracle
import pytest
from solver_cases import check

from csd.search.solvers import maxsat, milp, smt

SOLVERS = {
    "smt": smt.search,
    "one_hot": partial(smt.search, categorical="one_hot"),
    "maxsat": maxsat.search,
    "appendix": partial(maxsat.search, encoding="appendix"),
    "milp": milp.search,
}
FURTHER = [{}, {"required": ["x1"]}, {"max_size": 12}, {"min_excluded": 0.3}]


@pytest.fixture(scope="module")
def cases():
    problems = [oracle.categorical_problem(seed, **FURTHER[seed % 4]) for seed in range(8)]
    return [(problem, oracle.best_weight(problem)) for problem in problems]


def test_the_limit_binds_in_these_cases(cases):
    def without_limit(problem):
        return problem.under(replace(problem.constraints, max_categories=None))

    assert sum(oracle.best_weight(without_limit(p)) != optimum for p, optimum in cases) >= 3


@pytest.mark.parametrize("name", SOLVERS)
def test_equals_brute_force(cases, name):
    for problem, optimum in cases:
        check(problem, SOLVERS[name], optimum)


@pytest.mark.parametrize("categorical", ["single", "ordinal"])
def test_narrower_encodings_keep_the_limit(cases, categorical):
    for problem, _ in cases:
        outcome = smt.search(problem, categorical=categorical)
        assert outcome.status in ("optimal", "infeasible")
        assert all(problem.admits(box) for _, box in outcome.incumbents)

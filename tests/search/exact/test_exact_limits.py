"""Exact under limits on rows and on categories, against brute force."""

import limited_cases
import oracle
import pytest

from csd.search import exact


@pytest.fixture(scope="module")
def solved():
    makers = (limited_cases.row_problem, limited_cases.category_problem)
    problems = [make(seed) for seed in range(150) for make in makers]
    return [(n, problem, oracle.best_weight(problem)) for n, problem in enumerate(problems)]


def test_search_equals_brute_force_without_a_solver(solved, monkeypatch):
    monkeypatch.delattr(exact, "_run_solver")
    monkeypatch.delattr(exact, "require")
    for n, problem, optimum in solved:
        outcome = exact.search(problem)
        if optimum is None:
            assert (outcome.status, outcome.box, outcome.bound) == ("infeasible", None, None), n
        else:
            assert problem.admits(outcome.box), n
            found = (outcome.status, problem.weight(outcome.box), outcome.bound)
            assert found == ("optimal", optimum, optimum), n
    assert sum(optimum is None for _, _, optimum in solved) > 20

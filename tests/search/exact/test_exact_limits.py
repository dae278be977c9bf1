"""Exact under limits on rows and on categories, against brute force."""

import itertools
import threading
from dataclasses import replace

import limited_cases
import numpy as np
import oracle
import pytest

from csd.data.columns import Column
from csd.data.table import Table
from csd.model.box import EMPTY, Box
from csd.model.constraints import Constraints
from csd.model.encoded_constraints import EncodedConstraints
from csd.model.encoding import encode
from csd.search import exact
from csd.search.exact._limited import LimitedTree
from csd.search.exact._relaxation import Pruning
from csd.search.exact.neighbourhood import Neighbourhood
from csd.search.exact.reduction import reduce
from csd.search.tracker import Tracker

BELOW_ALL = -(2**61)


@pytest.fixture(scope="module")
def solved():
    makers = (limited_cases.row_problem, limited_cases.category_problem)
    problems = [make(seed) for seed in range(150) for make in makers]
    return [(n, problem, oracle.best_weight(problem)) for n, problem in enumerate(problems)]


def new_tree(problem):
    return LimitedTree(problem, lambda: None)


def best_of(problem, box):
    """The weight of an admissible box, or of the empty one if that is better."""
    assert box is None or problem.admits(box)
    boxes = [each for each in (box, EMPTY) if each and problem.admits(each)]
    return max(map(problem.weight, boxes), default=None)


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


@pytest.mark.parametrize("factor", [1, 2**48 + 1])
def test_no_rule_prunes_the_optimum_and_each_one_fires(solved, factor):
    """With the floor just below the optimum, the rules prune all that they can."""
    n_problems = np.zeros(len(Pruning), dtype=int)
    for n, problem, optimum in solved:
        problem = replace(problem, weights=problem.weights * factor)
        optimum = optimum and optimum * factor
        tree = new_tree(problem)
        for floor in [BELOW_ALL, optimum - 1] if optimum is not None else [BELOW_ALL]:
            assert best_of(problem, limited_cases.walk(tree, problem, floor)) == optimum, n
        n_problems += np.array(tree.times_fired) > 0
    assert [rule.name for rule in Pruning if n_problems[rule] < 10] == []


def test_reduction_keeps_the_optimum(solved):
    n_smaller = 0
    for n, problem, optimum in solved:
        reduction = reduce(problem, lambda: None)
        box = limited_cases.walk(new_tree(reduction.problem), reduction.problem, BELOW_ALL)
        assert best_of(problem, box and reduction.expand(box)) == optimum, n
        n_smaller += reduction.problem.n_levels.sum() < problem.n_levels.sum()
    assert n_smaller > len(solved) // 10


def test_neighbours_keep_the_limits(solved):
    n_better = 0
    for n, problem, _ in solved[:100]:
        box = next(filter(problem.admits, (Box(), EMPTY)), None)
        neighbourhood = Neighbourhood(problem, 10**6, lambda: None)
        for _ in range(5 if box else 0):
            if better := neighbourhood.improve(box):
                assert problem.admits(better), n
                assert problem.weight(better) > problem.weight(box), n
                box, n_better = better, n_better + 1
    assert n_better > 50


def test_threads_and_bounding_runs_keep_the_optimum(solved, tiny_slices):
    for n, problem, optimum in solved[:80]:
        outcome = exact.search(problem, n_jobs=3)
        assert (outcome.box and problem.weight(outcome.box), outcome.bound) == (optimum,) * 2, n


def test_stopped_at_any_point_the_bound_holds(solved, tiny_slices, monkeypatch):
    statuses = set()
    for (n, problem, optimum), ticks in itertools.product(solved[:60], (1, 15, 30, 60, 150)):
        clock = itertools.count()
        monkeypatch.setattr(Tracker, "elapsed", lambda self, clock=clock: next(clock))
        outcome = exact.search(problem, timeout=ticks)
        statuses.add(outcome.status)
        assert outcome.box is None or problem.admits(outcome.box), n
        assert optimum is None or optimum <= outcome.bound, n
        if outcome.status != "timeout":
            assert (outcome.box and problem.weight(outcome.box)) == optimum, n
    assert statuses == {"optimal", "timeout", "infeasible"}


def test_only_boxes_above_enough_are_sought(solved):
    n_unproven = 0
    for n, problem, optimum in solved[:100]:
        if optimum is not None:
            best = exact.search(problem, enough=optimum - 1)
            assert problem.weight(best.box) == best.bound == optimum, n
            upper_bound = exact.search(problem, enough=optimum + 2).bound
            assert optimum <= upper_bound <= optimum + 2, n
            n_unproven += upper_bound > optimum
            assert exact.search(problem, known=[Box(), best.box]).incumbents == (), n
    assert n_unproven > 10


def test_ctrl_c_returns_an_admissible_box_and_ends_every_thread():
    table, target = oracle.small_table(1, n_rows=500, n_features=20, n_values=100)
    problem = oracle.make_problem(table, target, 5, Constraints(max_size=0.1))
    n_threads = threading.active_count()

    def interrupt(weight, upper_bound):
        if upper_bound < problem.trivial_bound // 3:
            raise KeyboardInterrupt

    outcome = exact.search(problem, timeout=None, n_jobs=2, progress=interrupt)
    assert (outcome.status, outcome.interrupted) == ("timeout", True)
    assert problem.admits(outcome.box)
    assert 0 < problem.weight(outcome.box) < outcome.bound
    assert threading.active_count() == n_threads


@pytest.mark.parametrize("lift", [0, -4])
def test_thousands_of_categories_take_little_work(lift):
    """Beside one interval, the best list is known: the five lightest or heaviest categories."""
    rng = np.random.default_rng(5)
    names, x = rng.integers(0, 2000, 6000), rng.integers(0, 12, 6000)
    weights = rng.integers(-9, 10, 6000) + np.where(x > 4, 1, -1) + lift
    columns = (Column("name", "nominal", names, tuple(map(str, range(2000)))),)
    problem = encode(Table((*columns, Column("x", "number", x)), 6000), weights)
    problem = problem.under(EncodedConstraints(max_categories=5))
    expected = 0
    for low, high in itertools.combinations_with_replacement(range(12), 2):
        sums = np.sort(np.bincount(names, weights * ((low <= x) & (x <= high))))
        expected = max(expected, sums[5:].sum(), sums[-5:].sum())
    tree = new_tree(problem)
    assert problem.weight(limited_cases.walk(tree, problem, 0)) == expected
    assert tree.total_work < 10**8


def test_a_maximum_size_beyond_any_table_is_no_limit():
    table, target = oracle.small_table(2, 40)
    plain, limited = (
        oracle.make_problem(table, target, 2, Constraints(min_recall=1.0, max_size=most))
        for most in (None, 10**30)
    )
    assert exact.search(limited).bound == oracle.best_weight(plain)


def test_prices_soon_prove_that_a_small_box_has_few_positives():
    table, target = oracle.small_table(1, n_rows=500, n_features=20, n_values=100)
    problem = oracle.make_problem(table, target, 5, Constraints(max_size=50))
    tree = new_tree(problem)
    assert limited_cases.walk(tree, problem, 50 * problem.weights.max()) is None
    assert tree.total_work < 10**7

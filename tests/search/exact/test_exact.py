"""Exact against brute force. A false `optimal` is the worst fault that it can have."""

import itertools
import threading
from dataclasses import replace

import numpy as np
import oracle
import pytest

from csd.discovery.search import Search
from csd.model.box import Box
from csd.model.constraints import Constraints
from csd.model.encoded_constraints import Quota
from csd.search import exact
from csd.search.exact import trees
from csd.search.exact._tree import Tree
from csd.search.exact.neighbourhood import Neighbourhood
from csd.search.exact.reduction import reduce
from csd.search.exact.trees import TreePool
from csd.search.heuristics import beam
from csd.search.tracker import Tracker

SHAPES = [
    {},
    {"n_rows": 40, "n_features": 3, "n_values": 5},
    {"n_rows": 30, "n_features": 5, "n_values": 2},
    {"n_rows": 50, "n_features": 4, "n_values": 3},
]


def problems(n):
    for seed in range(n):
        problem = oracle.varied_problem(seed, **SHAPES[seed // 6 % len(SHAPES)])
        if seed % 5 == 0:  # As an alternative's dissimilarity is.
            quota = Quota("tau", frozenset({0, 1, 2}), seed // 5 % 3)
            rules = replace(problem.constraints, quotas=(*problem.constraints.quotas, quota))
            problem = problem.under(rules)
        yield seed, problem


@pytest.fixture(scope="module")
def solved():
    return [(seed, problem, oracle.best_weight(problem)) for seed, problem in problems(240)]


def noise_problem(k=None):
    return oracle.make_problem(*oracle.small_table(1, n_rows=2000, n_features=30, n_values=200), k)


def count_time_in_looks(monkeypatch):
    """Each look at the clock takes a second, so a timeout falls at the same step on any machine."""
    clock = itertools.count()
    monkeypatch.setattr(Tracker, "elapsed", lambda self: next(clock))


def walk(problem):
    """The tree alone, from the unrestricted box."""
    tree, box = TreePool(problem, lambda: None).take(), Box()
    tree.start()
    while not tree.is_done:
        box = tree.run(problem.weight(box), 10**6) or box
    return box


def test_search_equals_brute_force(solved):
    for seed, problem, optimum in solved:
        outcome = exact.search(problem)
        assert problem.admits(outcome.box), seed
        found = (outcome.status, problem.weight(outcome.box), outcome.bound)
        assert found == ("optimal", optimum, optimum), seed


@pytest.mark.parametrize("factor", [1, 2**50 + 1])
def test_tree_alone_equals_brute_force(solved, factor):
    for seed, problem, optimum in solved:
        problem = replace(problem, weights=problem.weights * factor)
        box = walk(problem)
        floor = [0] if problem.constraints.min_size == 0 else []
        assert problem.admits(box), seed
        assert max([problem.weight(box), *floor]) == optimum * factor, seed


def test_reduction_keeps_the_optimum(solved):
    n_smaller = 0
    for seed, problem, optimum in solved:
        reduction = reduce(problem, lambda: None)
        box = reduction.expand(walk(reduction.problem))
        floor = [0] if problem.constraints.min_size == 0 else []
        assert problem.admits(box), seed
        assert max([problem.weight(box), *floor]) == optimum, seed
        n_smaller += reduction.problem.n_rows < problem.n_rows
    assert n_smaller > len(solved) // 2


def test_neighbours_are_admissible_and_heavier(solved):
    n_optimal = 0
    for seed, problem, optimum in solved[:100]:
        neighbourhood, box = Neighbourhood(problem, 10**6, lambda: None), Box()
        for _ in range(10):
            if better := neighbourhood.improve(box):
                assert problem.admits(better), seed
                assert problem.weight(better) > problem.weight(box), seed
                box = better
        n_optimal += problem.weight(box) == optimum
    assert n_optimal >= 90


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_threads_and_bounding_runs_keep_the_optimum(solved, tiny_slices, n_jobs):
    for seed, problem, optimum in solved[:150]:
        reports = []
        outcome = exact.search(problem, n_jobs=n_jobs, progress=lambda *r: reports.append(r))  # noqa: B023
        assert (outcome.status, problem.weight(outcome.box)) == ("optimal", optimum), seed
        assert all(weight <= optimum <= upper_bound for weight, upper_bound in reports), seed


def test_stopped_at_any_point_the_optimum_lies_between_box_and_bound(
    solved, tiny_slices, monkeypatch
):
    statuses = set()
    for (seed, problem, optimum), ticks in itertools.product(solved[:60], (1, 5, 20, 40, 60, 90)):
        count_time_in_looks(monkeypatch)
        outcome = exact.search(problem, timeout=ticks)
        assert problem.admits(outcome.box), seed
        assert problem.weight(outcome.box) <= optimum <= outcome.bound, seed
        assert outcome.status == "timeout" or problem.weight(outcome.box) == optimum, seed
        statuses.add(outcome.status)
    assert statuses == {"optimal", "timeout"}


def test_no_condition_is_removable(solved):
    for seed, problem, optimum in solved:
        cuts = exact.search(problem).box.cuts
        for feature in cuts:
            without = Box({other: cut for other, cut in cuts.items() if other != feature})
            assert problem.weight(without) < optimum, seed


@pytest.mark.parametrize("k", [3, 4, None])
def test_larger_problems_equal_maxsat(k):
    from csd.search.solvers import maxsat

    for seed in range(8):
        table, target = oracle.small_table(seed, 40, 7, 8, mixed=seed % 2 == 1)
        problem = oracle.make_problem(table, target, k)
        assert exact.search(problem).bound == problem.weight(maxsat.search(problem).box), seed


def test_a_timeout_keeps_the_best_box_and_proves_a_bound(monkeypatch):
    problem = noise_problem()
    count_time_in_looks(monkeypatch)
    outcome = exact.search(problem, timeout=1500)
    weights = [problem.weight(box) for _, box in outcome.incumbents]
    assert outcome.status == "timeout"
    assert weights == sorted(set(weights))
    assert problem.weight(beam.search(problem).box) <= weights[-1] == problem.weight(outcome.box)
    assert weights[-1] < outcome.bound < problem.trivial_bound


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_ctrl_c_returns_the_best_box_and_ends_every_thread(n_jobs):
    problem, n_threads = noise_problem(k=5), threading.active_count()

    def interrupt(weight, upper_bound):
        if upper_bound < problem.trivial_bound:
            raise KeyboardInterrupt

    outcome = exact.search(problem, timeout=None, n_jobs=n_jobs, progress=interrupt)
    assert (outcome.status, outcome.interrupted) == ("timeout", True)
    assert 0 < problem.weight(outcome.box) < outcome.bound < problem.trivial_bound
    assert threading.active_count() == n_threads


def test_a_failing_thread_is_an_error_and_no_proof(monkeypatch, tiny_slices):
    class Failing(Tree):
        def run(self, floor, work):
            if threading.current_thread() is not threading.main_thread():
                raise MemoryError
            return super().run(floor, work)

    monkeypatch.setattr(trees, "Tree", Failing)
    with pytest.raises(MemoryError):
        exact.search(noise_problem(k=3), n_jobs=2)


def test_a_constraint_that_does_not_bind_needs_no_solver_run(monkeypatch):
    monkeypatch.delattr(exact, "_run_solver")
    table, target = oracle.small_table(3, n_rows=40)
    problem = oracle.make_problem(table, target, 2, Constraints(min_excluded=0.05))
    assert exact.search(problem).bound == oracle.best_weight(problem)


@pytest.mark.parametrize("dataset", sorted(set(oracle.reference("optima").dataset)))
def test_reference_optima_are_proven(pmlb_dir, dataset):
    table, target, _, _ = oracle.pmlb_fold(pmlb_dir, dataset)
    for row in oracle.reference("optima").query("dataset == @dataset").itertuples():
        k = None if np.isnan(row.k) else int(row.k)
        finding = Search("exact", k, options={"timeout": None}).find(table, target)
        assert finding.status == "optimal"
        assert finding.upper_bound == pytest.approx(row.train_nwracc, abs=1e-9)

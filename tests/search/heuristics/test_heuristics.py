import itertools

import numpy as np
import oracle
import plain_heuristics as plain
import pytest

from csd.data.table import as_table
from csd.model.box import Span
from csd.search.heuristics import beam, best_interval, mors, prim, random
from csd.targets import Label

SEEDS = range(120)


def problems():
    return (oracle.varied_problem(seed, n_rows=30, n_features=4, n_values=6) for seed in SEEDS)


def assert_same_box(problem, outcome, expected):
    assert problem.normalised(outcome.box) == problem.normalised(expected)
    assert problem.admits(outcome.box)


@pytest.mark.parametrize("method", [beam, best_interval])
def test_beam_equals_its_plain_twin(method):
    for index, problem in enumerate(problems()):
        width = 1 + index % 5
        expected = plain.beam(problem, width, whole_intervals=method is best_interval)
        assert_same_box(problem, method.search(problem, width=width), expected)


@pytest.mark.parametrize("seed", range(4))
def test_coarse_histograms_hide_no_candidate(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1300, 3))
    y = rng.random(1300) < np.where((X[:, 1] > 0.5) & (X[:, 2] < 1), 0.7, 0.2)
    X[rng.random(1300) < 0.1 * (seed % 2), 2] = np.nan
    problem = oracle.make_problem(as_table(X), Label.of(y), k=2)
    assert problem.n_levels.min() > 1024
    assert_same_box(problem, beam.search(problem, width=2), plain.beam(problem, 2, False))


def test_prim_equals_its_plain_twin():
    for index, problem in enumerate(problems()):
        alpha, beta0 = [0.05, 0.2, 0.5][index % 3], [0, 0, 0, 0.4][index % 4]
        outcome = prim.search(problem, alpha=alpha, beta0=beta0)
        assert_same_box(problem, outcome, plain.prim(problem, alpha, beta0))


def test_the_trajectory_equals_its_plain_twin():
    lengths = []
    for index, problem in enumerate(itertools.islice(problems(), 40)):
        sizes = np.random.default_rng(index).integers(1, 2 + index % 4, problem.n_rows)
        boxes = prim.trajectory(problem, sizes, alpha=0.1)
        expected = plain.trajectory(problem, sizes, 0.1)
        assert list(map(problem.normalised, boxes)) == list(map(problem.normalised, expected))
        lengths.append(len(boxes))
    assert max(lengths) > 5


def test_random_search_equals_its_plain_twin():
    for seed, problem in enumerate(problems()):
        outcome = random.search(problem, n_iterations=20, random_state=seed)
        assert_same_box(problem, outcome, plain.random_search(problem, 20, seed))


@pytest.mark.parametrize("greedy", [False, True])
def test_mors_holds_every_positive_and_keeps_the_constraints(greedy):
    for problem in problems():
        box = mors.search(problem, greedy=greedy).box
        assert problem.members(box)[problem.weights > 0].all()
        assert problem.admits(box)


def test_greedy_mors_skips_a_feature_that_repeats_the_first():
    X = np.array([[0, 0, 0], [1, 1, 0], [1, 1, 0], [0, 0, 1]])
    problem = oracle.make_problem(as_table(X), Label.of([1, 0, 0, 0]), k=2)
    assert mors.search(problem).box.cuts == {0: Span(0, 0), 1: Span(0, 0)}
    assert mors.search(problem, greedy=True).box.cuts == {0: Span(0, 0), 2: Span(0, 0)}

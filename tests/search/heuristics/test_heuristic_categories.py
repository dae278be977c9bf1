"""The heuristics under `max_categories`."""

from dataclasses import replace

import numpy as np
import oracle
import plain_heuristics as plain
import pytest

from csd.model.box import Box, Subset
from csd.search.heuristics import beam, best_interval, mors, prim, random
from csd.search.heuristics.subsets import heaviest_short_subset

PROBLEMS = [oracle.categorical_problem(seed) for seed in range(30)]


@pytest.mark.parametrize("method", [beam, best_interval, prim, mors, random])
def test_every_heuristic_keeps_the_limit(method):
    n_binding = 0
    few_positives = [replace(p, weights=np.where(np.arange(40) < 4, 9, -1)) for p in PROBLEMS]
    for problem in PROBLEMS + few_positives:
        assert problem.violations(method.search(problem).box) == []
        unlimited = problem.under(replace(problem.constraints, max_categories=None))
        n_binding += not problem.admits(method.search(unlimited).box)
    assert n_binding >= 5 or method is random  # Random draws one category in any case.


@pytest.mark.parametrize("method", [beam, best_interval])
def test_one_condition_is_optimal(method):
    for seed in range(0, 60, 3):
        problem = oracle.categorical_problem(seed, min_size=0, forbidden=["x2"])
        assert problem.weight(method.search(problem).box) == oracle.best_weight(problem)


def test_a_second_cut_is_the_heaviest_short_part_of_the_first():
    rng = np.random.default_rng(0)
    masks = (np.arange(2**8)[:, None] >> np.arange(8) & 1).astype(bool)
    n_kept = masks[:, :-1].sum(axis=1)
    for most in [1, 2] * 100:
        short = masks[np.minimum(n_kept, 7 - n_kept) <= most]
        current = short[rng.integers(len(short))]
        counts = rng.integers(0, 4, 8) * current
        weights = rng.integers(-5, 7, 8) * counts
        parts = short[(short <= current).all(axis=1) & (short @ counts > 0)]
        if len(parts):
            keep = heaviest_short_subset(weights, counts, 0, current, most)
            assert keep.tolist() in parts.tolist()
            assert weights @ keep == (parts @ weights).max() or weights.max() <= 0


def test_prim_equals_its_plain_twin():
    for problem in PROBLEMS:
        expected = plain.prim(problem, 0.05, 0)
        assert problem.normalised(prim.search(problem).box) == problem.normalised(expected)


def test_mors_keeps_every_positive_and_drops_the_lightest_categories():
    problem = oracle.categorical_problem(0, max_categories=2, min_size=0, forbidden=["x1", "x2"])
    codes = np.arange(problem.n_rows, dtype=np.int32) % 8
    problem = replace(
        problem,
        codes=np.vstack([codes, problem.codes[1:]]),
        n_levels=np.array([8, *problem.n_levels[1:]], dtype=np.int32),
        has_missing=np.array([False, *problem.has_missing[1:]]),
        weights=np.array([1, 1, 1, -1, -4, -2, -3, -1])[codes],
    )
    assert mors.search(problem).box == Box({0: Subset(frozenset([0, 1, 2, 3, 5, 7]))})

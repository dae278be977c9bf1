"""Beam under a measure and under limits on rows, against brute force."""

from dataclasses import replace

import numpy as np
import oracle
import plain_heuristics as plain
import pytest

from csd import Beam, Constraints
from csd.data.table import as_table
from csd.model.box import EMPTY, Box, Span, Subset
from csd.model.encoded_constraints import RowLimit
from csd.model.problem import BoxMeasure
from csd.search.heuristics import beam
from csd.search.heuristics._neighbours import Neighbours
from csd.search.heuristics.guided_beam import GuidedBeam
from csd.search.registry import METHODS
from csd.targets import Label


def random_limits(rng, weights):
    """Limits like max_size, min_precision, min_recall, and two on overlap."""
    n_rows, positive = len(weights), (weights > 0).astype(np.int64)
    yield RowLimit("max_size", np.full(n_rows, -1), -int(rng.integers(3, n_rows)))
    yield RowLimit("min_precision", 10 * positive - rng.integers(4, 10), 0)
    yield RowLimit("min_recall", positive, int(rng.uniform(0.2, 0.8) * positive.sum()))
    for earlier in rng.random((2, n_rows)) < 0.5:
        yield RowLimit("overlap", 1 - 4 * earlier, -int(earlier.sum()))


def guided_problem(seed):
    rng = np.random.default_rng([seed, 3])
    if seed % 5 == 4:
        problem = oracle.categorical_problem(seed)
    else:
        problem = oracle.varied_problem(seed, n_rows=30, n_features=3, n_values=4)
    if rng.random() < 0.6:
        sizes, exponent = rng.integers(1, rng.choice([2, 5]), problem.n_rows), rng.random()
        measure = BoxMeasure(sizes, lambda size, weight: weight / size**exponent)
        problem = replace(problem, weights=problem.weights * sizes, measure=measure)
    limits = tuple(limit for limit in random_limits(rng, problem.weights) if rng.random() < 0.3)
    return problem.under(replace(problem.constraints, row_limits=limits))


def sums(problem, members):
    sizes = problem.measure.sizes if problem.measure else np.ones(problem.n_rows)
    return members @ sizes, members @ problem.weights


def quality(problem, members):
    size, weight = sums(problem, members)
    return problem.measure.quality(np.maximum(size, 1), weight) if problem.measure else weight


def optimum(problem):
    """The best quality of an admissible box; None if there is none."""
    cuts = [list(oracle.all_cuts(problem, feature)) for feature in range(problem.n_features)]
    members = np.ones((1, problem.n_rows), dtype=bool)
    for feature, options in enumerate(cuts):
        inside = np.array([problem.inside(feature, cut) for cut in options])
        members = (members[:, None] & inside).reshape(-1, problem.n_rows)
    is_open = members.sum(axis=1) >= problem.constraints.min_size
    for limit in problem.constraints.row_limits:
        is_open &= members @ limit.coefficients >= limit.least
    qualities = quality(problem, members)
    for index in np.flatnonzero(is_open)[np.argsort(-qualities[is_open])]:
        choice = np.unravel_index(index, [len(options) for options in cuts])
        box = Box({feature: cuts[feature][at] for feature, at in enumerate(choice)})
        if problem.constraints.permit(set(problem.normalised(box).cuts)) and problem.admits(box):
            return qualities[index]
    return None


def neighbours_of(problem):
    return Neighbours(problem, problem.measure.sizes if problem.measure else None)


def parents_in(problem, seed):
    """The whole table, and a box two random steps from it."""
    rng, neighbours, box = np.random.default_rng(seed), neighbours_of(problem), Box()
    for _ in range(2):
        if n_candidates := len(neighbours.of([box])):
            box = neighbours.box(rng.integers(n_candidates))
    return [Box(), box]


def test_each_candidate_has_the_sums_of_its_box():
    for seed in range(40):
        problem = guided_problem(seed)
        on_rows = {"min_size", *(limit.name for limit in problem.constraints.row_limits)}
        neighbours = neighbours_of(problem)
        for index, candidate in enumerate(neighbours.of(parents_in(problem, seed))):
            box = neighbours.box(index)
            assert (candidate["size"], candidate["weight"]) == sums(problem, problem.members(box))
            broken = set(problem.violations(box))
            assert broken <= on_rows
            assert (candidate["closeness"] == 1) == (not broken)


def plain_moves(problem, box):
    """Every move of one bound; and every set of categories, where the hull must hold the best."""
    constraints = problem.constraints
    has_limits = constraints.row_limits or constraints.min_size > 1 or constraints.max_categories
    for feature in plain.permitted(problem, box):
        before = box.cuts.get(feature) or problem.full_cut(feature)
        for cut in oracle.all_cuts(problem, feature):
            if isinstance(cut, Subset):
                is_move = not has_limits
            else:
                is_move = cut.low == before.low or cut.high == before.high
                is_move &= before.low <= before.high
            if is_move:
                yield plain.with_cut(problem, box, feature, cut)


def test_the_hulls_hide_no_better_neighbour():
    n_checked = 0
    for seed in range(80):
        problem = guided_problem(seed)
        for parent in parents_in(problem, seed):
            neighbours = neighbours_of(problem)
            offered = [parent, *map(neighbours.box, range(len(neighbours.of([parent]))))]
            found, expected = (
                max(
                    [0, *(quality(problem, problem.members(b)) for b in boxes if problem.admits(b))]
                )
                for boxes in (offered, plain_moves(problem, parent))
            )
            assert found >= expected - 1e-9
            n_checked += expected > 0
    assert n_checked > 60


def test_the_answer_is_admissible_and_nearly_always_optimal():
    n_optimal = n_infeasible = 0
    for seed in range(100):
        problem = guided_problem(seed)
        box, best = GuidedBeam(problem, 10).run(), optimum(problem)
        if box is None:
            assert best is None
            n_infeasible += 1
        else:
            assert problem.violations(box) == []
            n_optimal += quality(problem, problem.members(box)) == pytest.approx(best)
    assert n_infeasible >= 5
    assert n_optimal + n_infeasible >= 96


def corner():
    """Only a corner of three columns is positive, so no one or two conditions are precise."""
    X = np.random.default_rng(0).random((3000, 6))
    return X, (X[:, 1] > 0.6) & (X[:, 3] < 0.5) & (X[:, 4] > 0.5)


def test_it_crosses_inadmissible_boxes_and_refines_binned_bounds():
    X, y = corner()
    limits = Constraints(min_precision=0.95, min_recall=0.9, max_size=0.12)
    assert np.array_equal(Beam(k=3, constraints=limits).fit(X, y).predict(X), y)


def test_finding_nothing_claims_neither_a_proof_nor_a_time_limit():
    X, y = corner()
    with pytest.warns(UserWarning, match="found no subgroup .* one may exist"):
        model = Beam(k=2, constraints=Constraints(min_precision=0.95, min_recall=0.9)).fit(X, y)
    assert model.status_ == "heuristic"
    assert model.subgroup_.empty


def test_the_empty_box_wins_only_where_every_admissible_one_is_worse():
    table, target = as_table(np.array([[0], [1], [1], [1]])), Label.of([0, 1, 1, 0])
    for max_size, expected in [(2, EMPTY), (3, Box({0: Span(1, 1)}))]:
        problem = oracle.make_problem(table, target, 1, Constraints(max_size=max_size))
        assert beam.search(problem).box == expected


def test_an_interrupted_search_keeps_its_best_box():
    X, y = corner()
    problem = oracle.make_problem(as_table(X), Label.of(y), 3, Constraints(max_size=0.5))
    search, calls = GuidedBeam(problem, 10), iter(range(3))
    with pytest.raises(StopIteration):
        search.run(lambda: next(calls))
    assert len(search.best().cuts) == 1


@pytest.mark.parametrize("name", ["bi", "prim", "mors", "random"])
def test_the_other_heuristics_take_neither(name):
    refused = {"measure", "max_size", "min_precision", "min_recall"}
    assert not refused & METHODS[name].capabilities

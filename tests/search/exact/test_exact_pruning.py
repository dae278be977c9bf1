"""The tree's pruning rules and row branching, against brute force.

A rule is sharpest when the floor is just below the optimum: one box too many dropped loses it.
"""

import itertools
from dataclasses import replace

import numpy as np
import oracle
import pytest

from csd.data.columns import Column
from csd.data.table import Table, as_table
from csd.model.encoded_constraints import EncodedConstraints, Quota
from csd.model.encoding import encode
from csd.search import exact
from csd.search.exact import _pairs, _pruning, row_branching, schedule, sieve
from csd.search.exact._binning import Binning
from csd.search.exact._grid import may_exceed
from csd.search.exact._matching import match
from csd.search.exact._tree import Tree
from csd.search.exact.reduction import reduce

RULES = [
    "node",
    "candidate",
    "candidate's cut",
    "selected cut",
    "switch",
    "loss alone",
    "dominated cut",
    "dominated switch",
    "conflicts",
]


def best_weight(problem):
    """Brute force on each set of features in turn, which reaches wider tables than the oracle."""
    best, constraints = 0, problem.constraints
    size = min(constraints.k or problem.n_features, problem.n_features)
    insides = []
    for feature in range(problem.n_features):
        cuts = [
            cut
            for cut in oracle.all_cuts(problem, feature)
            if problem.nominal[feature] or problem._in_range(feature, cut)
        ]
        insides.append(np.array([problem.inside(feature, cut) for cut in cuts]))
    for n_features in range(1, size + 1):
        for features in itertools.combinations(range(problem.n_features), n_features):
            if constraints.permit(set(features)):
                weights = problem.weights[None].astype(float)
                for feature in features[1:]:
                    weights = (weights[:, None] * insides[feature]).reshape(-1, problem.n_rows)
                best = max(best, int((weights @ insides[features[0]].T).max()))
    return best


def constrained(problem, rng, k):
    ordered = np.flatnonzero(~problem.nominal)
    no_lower, no_upper = (
        frozenset(ordered[rng.random(len(ordered)) < 0.15].tolist()) for _ in "ab"
    )
    group = frozenset(rng.choice(problem.n_features, 2, replace=False).tolist())
    quotas = (Quota("some", group, int(rng.integers(2))),) * bool(rng.random() < 0.3)
    return problem.under(EncodedConstraints(k, quotas, 0, no_lower, no_upper))


def some_weights(rng, is_positive):
    if rng.random() < 0.5:
        return np.where(is_positive, rng.integers(1, 4), -rng.integers(1, 4))
    return np.where(is_positive, 1, -1) * rng.integers(0, 10, len(is_positive))


def tree_problem(seed):
    rng = np.random.default_rng([seed, 5])
    shapes = [(60, 5, 12, 2), (50, 5, 5, 3), (40, 5, 3, 4), (70, 2, 16, None), (40, 4, 4, None)]
    n_rows, n_features, n_values, k = shapes[seed % len(shapes)]
    is_mixed = n_values <= 5 and seed % 2 == 1
    table, target = oracle.small_table(seed, n_rows, n_features, n_values, is_mixed)
    return constrained(encode(table, some_weights(rng, target.values)), rng, k)


def row_branching_problem(seed):
    """Features that rise and fall together."""
    rng = np.random.default_rng([seed, 6])
    n_features, n_levels, k = [(5, 9, 2), (4, 4, 3), (3, 5, None), (6, 12, 1)][seed % 4]
    X = rng.integers(n_levels, size=(40, 1)) + rng.integers(-1, 2, size=(40, n_features))
    is_positive = np.arange(40) % 2 == 0
    return constrained(encode(as_table(X), some_weights(rng, is_positive)), rng, k)


@pytest.fixture(scope="module")
def solved():
    return [(seed, (p := tree_problem(seed)), best_weight(p)) for seed in range(150)]


def heaviest_above(problem, floor, trees, work=10**9):
    """The trees take turns, each going on where the other stopped."""
    part = None
    for tree in itertools.cycle(trees):
        tree.start(part)
        if box := tree.run(floor, work):
            assert problem.admits(box) and problem.weight(box) > floor
            floor = problem.weight(box)
        if not (part := tree.rest()):
            return floor


@pytest.mark.parametrize("has_conflicts", [False, True])
@pytest.mark.parametrize("is_large", [False, True])
def test_every_rule_applies_and_none_loses_the_optimum(
    solved, is_large, has_conflicts, request, monkeypatch
):
    if is_large:
        request.getfixturevalue("as_if_large")
    monkeypatch.setattr(_pruning, "FEWEST_FOR_CONFLICTS", 1 if has_conflicts else 99)
    n_problems = np.zeros(len(RULES))
    for seed, problem, optimum in solved:
        tree = Tree(problem, lambda: None)
        for floor in optimum - 1, optimum, optimum // 2:
            assert heaviest_above(problem, max(floor, 0), [tree]) == optimum, seed
        n_problems += np.array(tree.uses) > 0
    rare = [rule for rule, n in zip(RULES, n_problems, strict=True) if n < 10]
    assert rare == ([] if has_conflicts else ["conflicts"])


@pytest.mark.parametrize("is_large", [False, True])
def test_conflicts_among_many_features_keep_the_optimum(is_large, request, monkeypatch):
    """Too wide for brute force, so the tree without conflicts gives the optimum."""
    if is_large:
        request.getfixturevalue("as_if_large")
    n_pruned = 0
    for seed in range(40):
        rng = np.random.default_rng([seed, 9])
        table, target = oracle.small_table(seed, 70, 8 + seed % 8, 3 + seed % 20, seed % 2 == 1)
        k = None if seed % 4 else 6
        problem = constrained(encode(table, some_weights(rng, target.values)), rng, k)
        with monkeypatch.context() as patch:
            patch.setattr(_pruning, "FEWEST_FOR_CONFLICTS", 99)
            optimum = heaviest_above(problem, 0, [Tree(problem, lambda: None)])
        tree = Tree(problem, lambda: None)
        for floor in optimum - 1, 0:
            assert heaviest_above(problem, floor, [tree]) == optimum, seed
        n_pruned += tree.uses[RULES.index("conflicts")] > 0
    assert n_pruned >= 20


def test_a_walk_can_be_handed_over_after_any_node(solved, as_if_large):
    for seed, problem, optimum in solved[:60]:
        trees = [Tree(problem, lambda: None) for _ in range(2)]
        assert heaviest_above(problem, max(optimum - 2, 0), trees, work=1) == optimum, seed


def test_a_large_table_is_not_copied_unless_that_halves_it(solved, as_if_large):
    n_copied = 0
    for seed, problem, optimum in solved[:40]:
        twice = replace(
            problem, codes=np.tile(problem.codes, 2), weights=np.tile(problem.weights, 2)
        )
        assert exact.search(problem).bound == optimum == exact.search(twice).bound // 2, seed
        assert reduce(twice, lambda: None).problem.n_rows <= problem.n_rows
        n_copied += reduce(problem, lambda: None).problem.codes is not problem.codes
    assert n_copied < 10


@pytest.mark.parametrize("has_equal_weights", [False, True])
def test_long_runs_of_rows_and_many_categories(has_equal_weights):
    """Two features, so that the best box is the best set of categories for some interval."""
    rng, n_rows, n_categories = np.random.default_rng(0), 30_000, 300
    x, category = rng.integers(12, size=n_rows), rng.integers(n_categories, size=n_rows)
    is_positive = rng.random(n_rows) < 0.1 + 0.7 * (abs(x - 5) < 3) * (category % 3 > 0)
    weights = np.where(is_positive, 2, -1) * (
        1 if has_equal_weights else rng.integers(1, 9, n_rows)
    )
    sums = np.zeros((13, n_categories), dtype=np.int64)
    np.add.at(sums, (x + 1, category), weights)
    sums = sums.cumsum(axis=0)
    optimum = (sums[:, None] - sums[None]).clip(0).sum(axis=2)[np.tril_indices(13)].max()
    names = tuple(f"c{code:03}" for code in range(n_categories))
    columns = Column("x", "number", x), Column("c", "nominal", category, names)
    table = Table((*columns, Column("constant", "number", 0 * x)), n_rows)
    problem = encode(table, weights).under(EncodedConstraints(2))
    assert heaviest_above(problem, int(optimum) - 1, [Tree(problem, lambda: None)]) == optimum


@pytest.mark.parametrize("n_cells", [4, 8])
def test_a_grid_passes_the_best_box_and_is_exact_on_single_codes(n_cells):
    n_sifted_out = 0
    for seed in range(60):
        rng = np.random.default_rng([seed, 7])
        table, target = oracle.small_table(seed, 60, 3, 7)
        problem = encode(table, some_weights(rng, target.values))
        optimum = best_weight(problem)
        binning = Binning(problem.under(EncodedConstraints(2)), lambda: None)
        for most_nodes in 3, 10**6:
            assert (
                not optimum or may_exceed(binning, [0, 1, 2], n_cells, optimum - 1, most_nodes)[0]
            )
        floor = optimum if n_cells == 8 else problem.trivial_bound - 1
        n_sifted_out += not may_exceed(binning, [0, 1, 2], n_cells, floor, 10**6)[0]
    assert n_sifted_out >= {4: 20, 8: 60}[n_cells]


@pytest.mark.parametrize(("sum_bits", "most_nodes"), [(30, 10**6), (5, 10**6), (30, 3)])
def test_a_search_of_pairs_passes_those_above_the_floor(sum_bits, most_nodes, monkeypatch):
    """It passes no others, unless it must round the weights or runs out of nodes."""
    monkeypatch.setattr(_pairs, "SUM_BITS", sum_bits)
    n_sifted_out = 0
    for seed in range(15):
        rng = np.random.default_rng([seed, 10])
        X = rng.integers(rng.integers(2, 9, size=20), size=(40, 20))
        weights = some_weights(rng, rng.random(40) < 0.5)
        problem, seconds = encode(as_table(X), weights), list(range(1, 20))
        optima = np.array([best_weight(encode(as_table(X[:, [0, f]]), weights)) for f in seconds])
        for floor in *np.unique(optima).tolist(), 3 * problem.trivial_bound:
            passed = _pairs.PairSearch(problem, 0, floor, lambda: None).passing(seconds, most_nodes)
            above = (1 + np.flatnonzero(optima > floor)).tolist()
            assert set(above) <= set(passed), seed
            assert passed == above or (sum_bits, most_nodes) != (30, 10**6), seed
            n_sifted_out += len(seconds) - len(passed)
    assert n_sifted_out >= 100


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_the_sieve_keeps_the_optimum(tiny_slices, monkeypatch, n_jobs, k):
    narrowed, only = set(), schedule.only
    monkeypatch.setattr(sieve, "due_after", lambda problem: 0)
    monkeypatch.setattr(sieve, "CELLS_PER_AXIS", (4, 8))
    monkeypatch.setattr(schedule, "only", lambda features: narrowed.add(seed) or only(features))
    for seed in range(30):
        rng = np.random.default_rng([seed, 8])
        X = rng.integers(5, size=(80, 6))
        is_positive = ((X[:, 1] > 0) & (X[:, 3] < 4) & (X[:, 5] % 4 > 0)) ^ (rng.random(80) < 0.05)
        if seed % 3 == 0:  # Its sets pass untried.
            X = np.where((np.arange(6) == seed % 5) & (rng.random((80, 1)) < 0.1), np.nan, X)
        problem = constrained(encode(as_table(X), some_weights(rng, is_positive)), rng, k)
        optimum = best_weight(problem)
        outcome = exact.search(problem, n_jobs=n_jobs, enough=optimum - 1)
        assert problem.weight(outcome.box) == outcome.bound == optimum, seed
    assert len(narrowed) >= 10


def test_row_branching_equals_brute_force(monkeypatch):
    n_paired = n_brought_refused = 0

    def watched(points, weights, bounds, positives, *rest):
        nonlocal n_paired, n_brought_refused
        unpaired, work = match(points, weights, bounds, positives, *rest)
        n_paired += np.count_nonzero((unpaired >= 0) & (unpaired < weights[positives]))
        n_brought_refused += np.count_nonzero(unpaired < 0)
        return unpaired, work

    monkeypatch.setattr(row_branching, "match", watched)
    for seed in range(60):
        problem = row_branching_problem(seed)
        optimum, search = best_weight(problem), row_branching.RowBranching(problem)
        floor = max(optimum - 1 - seed % 3, 0)
        while search.upper_bound > floor:
            if box := search.run(floor, 10**5):
                assert problem.admits(box) and problem.weight(box) > floor, seed
                floor = problem.weight(box)
            assert search.upper_bound >= optimum, seed
        assert floor == optimum, seed
    assert min(n_paired, n_brought_refused) > 1000


def test_row_branching_proves_what_the_tree_cannot_on_features_that_move_together(monkeypatch):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 1)) + 0.01 * rng.normal(size=(200, 60))
    problem = encode(as_table(X), np.where(rng.random(200) < 0.5, 1, -1))
    monkeypatch.setattr(schedule, "ITEM_WORK", 100_000)
    outcome, tree = exact.search(problem, timeout=None), Tree(problem, lambda: None)
    tree.start()
    assert tree.run(outcome.bound, 10**8) is None
    assert outcome.status == "optimal" and not tree.is_done


@pytest.mark.parametrize("min_size", [0, 25])
def test_the_course_of_a_proof_does_not_depend_on_the_threads(solved, tiny_slices, min_size):
    def course(problem, n_jobs):
        reports = []
        outcome = exact.search(problem, n_jobs=n_jobs, progress=lambda *r: reports.append(r))
        return outcome.box, reports

    for seed, problem, _ in solved[:25]:
        problem = problem.under(replace(problem.constraints, min_size=min_size))
        assert course(problem, 1) == course(problem, 2) == course(problem, 5), seed

"""Every method that claims a proof, against brute force and against the reference optima."""

from dataclasses import replace
from functools import partial

import numpy as np
import oracle
import pytest
from asking import find_alternatives
from ortools.sat.python import cp_model
from solver_cases import KINDS, SOLVERS, all_descriptions, check, make_case, mixed_case, not_forked

from csd._utils.processes import forked
from csd.data.table import as_table
from csd.discovery.search import Search
from csd.model.box import EMPTY, Box
from csd.model.constraints import Constraints
from csd.model.encoded_constraints import Distance, EncodedConstraints
from csd.model.encoding import encode
from csd.model.objectives import WRAcc
from csd.search.solvers import anytime, milp
from csd.targets import Label

METHODS = ("smt", "maxsat", "milp", "exact")
each_solver = pytest.mark.parametrize("solver", SOLVERS)


@each_solver
@pytest.mark.parametrize("kind", ["nothing", *KINDS])
def test_each_constraint_alone(solver, kind):
    for seed in range(6):
        problem = make_case(seed, [kind])
        check(problem, SOLVERS[solver], oracle.best_weight(problem))


@pytest.mark.parametrize(
    "kind", [kind for kind in KINDS if kind not in ("numeric", "sample_weight")]
)
def test_each_constraint_binds_in_some_of_these_cases(kind):
    problems = [make_case(seed, [kind]) for seed in range(6)]
    assert any(
        oracle.best_weight(p) != oracle.best_weight(p.under(EncodedConstraints())) for p in problems
    )


@each_solver
def test_constraints_combined(solver):
    statuses = set()
    for seed in range(40):
        problem = mixed_case(seed)
        statuses.add(check(problem, SOLVERS[solver], oracle.best_weight(problem)).status)
    assert statuses == {"optimal", "infeasible"}


@each_solver
def test_longer_searches(solver):
    for seed in range(4):
        problem = make_case(seed, ["k"] if seed < 2 else [], n_rows=60, n_values=5)
        check(problem, SOLVERS[solver], oracle.best_weight(problem))


@each_solver
@pytest.mark.parametrize("weights", [[-1, -2, -3], [0, 0, 0], [1, 2, 3], [-2, 1, -2]])
@pytest.mark.parametrize("values", [[1, 1, 1], [1, 2, 3], [np.nan] * 3, [1, np.nan, 1]])
def test_degenerate_tables(solver, weights, values):
    problem = encode(as_table(np.array([values], dtype=float).T), np.array(weights))
    check(problem, SOLVERS[solver], oracle.best_weight(problem))


@each_solver
def test_the_empty_box_does_not_meet_a_distance_by_its_hidden_features(solver):
    # Bounds that exclude all rows would select both features, but the empty box selects none.
    problem = encode(as_table(np.array([[0, 1], [1, 0], [0, 0]])), np.array([-1, -2, -3]))
    problem = problem.under(EncodedConstraints(distances=(Distance(frozenset(), 2),)))
    assert not problem.admits(EMPTY)
    assert check(problem, SOLVERS[solver], -1).box != EMPTY


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dissimilarity", ["deselection", "symmetric"])
@pytest.mark.parametrize(("seed", "k", "tau"), [(0, None, 1), (1, 2, 2), (2, 2, 1), (3, None, 2)])
def test_alternatives(monkeypatch, method, dissimilarity, seed, k, tau):
    monkeypatch.setattr(anytime, "forked", not_forked)
    table, target = oracle.small_table(seed, n_rows=20, mixed=seed % 2 == 1)
    search = Search(method, k)
    earlier = [search.find(table, target).subgroup]
    original = earlier[0].contains(table)
    descriptions = all_descriptions(encode(table, WRAcc(target).weights), k)

    def is_unlike(features):
        olds = [set(subgroup.features) for subgroup in earlier]
        if dissimilarity == "symmetric":
            return all(len(old ^ features) >= tau for old in olds)
        return all(len(old - features) >= min(tau, len(old)) for old in olds)

    for finding in find_alternatives(search, table, target, earlier, 3, tau, dissimilarity):
        similarities = [np.mean(rows == original) for f, rows in descriptions if is_unlike(f)]
        assert finding.status == ("optimal" if similarities else "infeasible")
        if similarities:
            assert is_unlike(set(finding.subgroup.features))
            assert np.mean(finding.subgroup.contains(table) == original) == max(similarities)
            assert finding.upper_bound == pytest.approx(max(similarities))
            earlier.append(finding.subgroup)


@pytest.mark.parametrize("method", METHODS)
def test_a_contradiction_that_only_a_search_shows(method):
    table, target = as_table(np.arange(6.0)[:, None]), Label.of([1, 0, 0, 0, 0, 1])
    constraints = Constraints(min_recall=1.0, min_precision=0.5)
    finding = Search(method, constraints=constraints).find(table, target)
    assert (finding.status, finding.found, finding.upper_bound) == ("infeasible", False, None)
    assert "min_precision, min_recall" in finding.message


@pytest.mark.parametrize("solver", ["maxsat", "milp"])
def test_a_start_is_kept_only_if_it_is_admissible(solver):
    problem = make_case(0, ["min_size"])
    free = SOLVERS[solver](problem.under(EncodedConstraints())).box
    assert not problem.admits(free)
    best = check(problem, partial(SOLVERS[solver], start=free), oracle.best_weight(problem))
    stopped = SOLVERS[solver](problem, start=best.box, timeout=1e-9)
    assert problem.weight(stopped.box) == best.bound


def test_the_hint_for_a_start_is_a_solution_with_its_weight():
    for seed in range(12):
        problem = make_case(seed, ["k", "min_recall", "one_sided"])
        start = SOLVERS["exact"](problem.under(replace(problem.constraints, row_limits=()))).box
        start = start if problem.admits(start) else Box()
        program, solver = milp._Program(problem), cp_model.CpSolver()
        program.hint(program.boxes.literals_of(start))
        solver.parameters.fix_variables_to_their_hinted_value = True
        solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
        assert solver.solve(program.model) == cp_model.OPTIMAL
        assert program.boxes.ideal - solver.value(program.lost) == problem.weight(start)


@pytest.mark.parametrize(
    ("solver", "dataset", "k"),
    [
        ("smt", "spect", 3),
        ("smt", "spect", None),
        ("smt", "molecular_biology_promoters", 1),
        ("maxsat", "spectf", None),
        ("maxsat", "backache", 2),
        ("appendix", "spect", 3),
        ("milp", "spect", 2),
        ("milp", "molecular_biology_promoters", None),
    ],
)
def test_reference_optima(pmlb_dir, solver, dataset, k):
    optima = oracle.reference("optima").fillna({"k": 0}).set_index(["dataset", "k"])
    table, target, *_ = oracle.pmlb_fold(pmlb_dir, dataset)
    problem = oracle.make_problem(table, target, k)
    optimum = optima.train_nwracc[dataset, k or 0] * problem.trivial_bound
    assert optimum == pytest.approx(round(optimum))
    check(problem, SOLVERS[solver], round(optimum), forked)

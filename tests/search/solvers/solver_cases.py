"""Seeded small problems for every constraint, and the check of a solver against brute force."""

from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from types import SimpleNamespace
from unittest import mock

import numpy as np
import oracle

from csd.model.box import EMPTY, Box
from csd.model.constraints import Constraints
from csd.model.decoding import box_of
from csd.model.encoded_constraints import Distance, Quota
from csd.search.registry import get_method
from csd.search.solvers import anytime
from csd.targets import Label, Mean


def _solver(method, **defaults):
    return lambda problem, **options: get_method(method).load()(
        problem, **{"timeout": 600, **defaults, **options}
    )


SOLVERS = {
    "smt": _solver("smt"),
    "maxsat": _solver("maxsat"),
    "appendix": _solver("maxsat", encoding="appendix"),
    "milp": _solver("milp"),
    "exact": _solver("exact"),
}
KINDS = (
    "k", "min_size", "max_size", "min_precision", "min_recall", "required", "forbidden",
    "exclusive", "one_sided", "lower_bounds", "upper_bounds", "min_excluded", "deselection",
    "symmetric", "numeric", "sample_weight",
)  # fmt: skip


def make_case(seed, kinds, **shape):
    rng = np.random.default_rng([seed, 1])
    table, target = oracle.small_table(seed, mixed=seed % 2 == 1, **shape)
    n_rows, n_features = table.n_rows, len(table.columns)
    sample_weight = rng.uniform(0.1, 3, n_rows) if "sample_weight" in kinds else None
    target = Label.of(target.values, sample_weight=sample_weight)
    if "numeric" in kinds and not {"min_precision", "min_recall"} & set(kinds):
        target = Mean.of(rng.normal(size=n_rows), sample_weight)

    def features(count):
        return rng.permutation(n_features)[:count].tolist()

    def on_ordered(draw):
        ordered = [j for j in features(n_features) if table.columns[j].kind == "number"]
        return {j: draw(table.columns[j].values) for j in ordered[: rng.integers(1, 3)]}

    def limits(values):
        pool = [*values[values == values], 0.5, 1.2, 2.5, 9.0]
        least, greatest = sorted(rng.choice(pool, 2).tolist())
        return [least, (least, greatest), (least, None), (None, greatest)][rng.integers(4)]

    declarations = {
        "min_size": int(rng.integers(1, n_rows)),
        "max_size": int(rng.integers(0, n_rows // 2)),
        "min_precision": float(rng.choice([0.5, 0.7, 0.123457, 1.0])),
        "min_recall": float(rng.choice([0.5, 0.8, 1.0])),
        "required": features(rng.integers(1, 3)),
        "forbidden": features(1),
        "exclusive": [features(2), features(2)],
        "one_sided": on_ordered(lambda _: str(rng.choice(["lower", "upper"]))),
        "lower_bounds": on_ordered(limits),
        "upper_bounds": on_ordered(limits),
        "min_excluded": float(rng.uniform(0.15, 0.6)),
    }
    constraints = Constraints(
        **{kind: declarations[kind] for kind in kinds if kind in declarations}
    )
    k = int(rng.integers(1, n_features)) if "k" in kinds else None
    problem = oracle.make_problem(table, target, k, constraints)
    rules, old = problem.constraints, frozenset(features(2))
    if "deselection" in kinds:
        rules = replace(rules, quotas=(*rules.quotas, Quota("tau", old, int(rng.integers(2)))))
    if "symmetric" in kinds:
        earlier = (old, frozenset(features(1)))
        distances = tuple(Distance(group, int(rng.integers(1, 3))) for group in earlier)
        rules = replace(rules, distances=distances)
    if {"deselection", "symmetric"} & set(kinds) and not {"numeric", "sample_weight"} & set(kinds):
        problem = replace(problem, weights=np.where(target.values, 1, -1))
    return problem.under(rules)


def mixed_case(seed, **shape):
    rng = np.random.default_rng([seed, 2])
    return make_case(seed, rng.permutation(KINDS)[: rng.integers(2, 6)].tolist(), **shape)


def all_boxes(problem):
    """Every box once, in normal form, with the empty one."""
    yield EMPTY
    for cuts in product(*(list(oracle.all_cuts(problem, j)) for j in range(problem.n_features))):
        if not (box := problem.normalised(Box(dict(enumerate(cuts))))).empty:
            yield box


def all_descriptions(problem, k):
    """The feature names and the members of every box with at most k features."""
    return [
        ({problem.table.names[j] for j in box.cuts}, problem.members(box))
        for box in all_boxes(problem)
        if k is None or len(box.cuts) <= k
    ]


def as_box(problem, answer):
    return answer if isinstance(answer, Box) else box_of(problem, answer)


@contextmanager
def not_forked(work, whose):
    """Stands in for `forked`: on a tiny problem, a fork costs ten times as much as the search."""
    messages = []
    work(messages.append)
    yield SimpleNamespace(ending="finished", stop_in=lambda _: None, messages=lambda: messages)


def check(problem, solve, optimum, fork=not_forked):
    """The answer is the optimum, and a stop at any earlier point would have been truthful."""
    reports = []
    with mock.patch.object(anytime, "forked", fork):
        outcome = solve(problem, progress=lambda *report: reports.append(report))
    if optimum is None:
        assert (outcome.status, outcome.box, outcome.incumbents) == ("infeasible", None, ())
        return outcome
    assert (outcome.status, outcome.bound) == ("optimal", optimum), outcome.message
    assert problem.weight(as_box(problem, outcome.box)) == optimum
    boxes = [as_box(problem, answer) for _, answer in outcome.incumbents]
    assert not any(problem.violations(box) for box in [*boxes, as_box(problem, outcome.box)])
    weights = [problem.weight(box) for box in boxes]
    assert weights == sorted(set(weights))
    times = [0, *(at for at, _ in outcome.incumbents), outcome.search_time]
    assert times == sorted(times)
    assert all(
        (found is None or found <= optimum) and optimum <= upper_bound
        for found, upper_bound in reports
    )
    return outcome

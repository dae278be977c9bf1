"""Limits hold on the user's own weights, whatever their size, against brute force in fractions."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from csd import MILP, SMT, Beam, Constraints, Exact, MaxSAT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

N_ROWS = 12
WEIGHTS = {
    "small": lambda r: r.integers(0, 5, N_ROWS) + np.eye(N_ROWS)[0],
    "revenues": lambda r: r.integers(10**9, 10**11, N_ROWS).astype(float),
    "cents": lambda r: r.integers(1, 10**11, N_ROWS) / 100,
    "one giant": lambda r: np.where(np.arange(N_ROWS) == 3, 1e15, r.integers(1, 4, N_ROWS)),
    "a hair apart": lambda r: (2**52 + r.integers(-1, 2, N_ROWS)).astype(float),
    "survey": lambda r: np.exp(r.normal(0, 2, N_ROWS)),
    "any floats": lambda r: np.exp(r.normal(0, 8, N_ROWS)),
    "tiny": lambda r: r.integers(1, 9, N_ROWS) * 2.0**-900,
}
LIMITS = [
    {"min_precision": 0.5},
    {"min_precision": 0.75, "min_recall": 0.25},
    {"min_precision": 1.0},
    {"min_recall": 0.5, "max_size": 5},
    {"min_recall": 1.0},
    {"min_size": 0.5, "weighted_sizes": True},
    {"min_size": 0.25, "max_size": 0.5, "weighted_sizes": True},
]


class Case:
    def __init__(self, kind, seed):
        random = np.random.default_rng(seed)
        self.X = random.integers(0, 4, (N_ROWS, 2))
        self.y = np.r_[True, False, random.random(N_ROWS - 2) < 0.5]
        self.weights = WEIGHTS[kind](random)
        self.weights[1] = self.weights[1] or 1
        written = (repr(w) if kind == "cents" else w for w in self.weights.tolist())
        self.exact = np.array([Fraction(w) for w in written])
        self.limits = LIMITS[seed % len(LIMITS)]

    def meets(self, inside):
        limits = {name: Fraction(x) for name, x in self.limits.items()}
        size, positives = self.exact[inside].sum(), self.exact[inside & self.y].sum()
        if "weighted_sizes" in limits:
            return limits["min_size"] <= size / self.exact.sum() <= limits.get("max_size", 1)
        return (
            ("min_precision" not in limits or 0 < size <= positives / limits["min_precision"])
            and positives >= limits.get("min_recall", 0) * self.exact[self.y].sum()
            and (inside & (self.weights > 0)).sum() <= limits.get("max_size", N_ROWS)
        )

    def nwracc(self, inside):
        positive, negative = self.exact * self.y, self.exact * ~self.y
        return positive[inside].sum() / positive.sum() - negative[inside].sum() / negative.sum()

    def best(self):
        ends = list(itertools.combinations_with_replacement(range(4), 2))
        cuts = [[(low <= x) & (x <= high) for low, high in ends] for x in self.X.T]
        boxes = [a & b for a, b in itertools.product(*cuts)]
        return max((self.nwracc(box) for box in boxes if self.meets(box)), default=None)

    def fit(self, method):
        model = method(k=2, constraints=Constraints(**self.limits))
        return model.fit(self.X, self.y, self.weights)


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize(
    ("method", "n_cases"), [(Exact, 42), (Beam, 21), (MILP, 3), (SMT, 3), (MaxSAT, 3)]
)
def test_a_rule_meets_its_limits_and_its_status_is_true(kind, method, n_cases):
    statuses = []
    for case in (Case(kind, seed) for seed in range(n_cases)):
        model, best = case.fit(method), case.best()
        statuses.append(model.status_)
        inside = model.subgroup_.contains(case.X)
        if inside.any():
            assert case.meets(inside)
        if model.status_ == "infeasible":
            assert best is None
        elif model.status_ == "optimal":
            assert float(case.nwracc(inside)) == pytest.approx(float(best), abs=1e-12)
        elif model.upper_bound_ is not None and best is not None:
            assert model.upper_bound_ >= float(best) - 1e-12
    # Only limits that the last digit of a weight decides may go without a proof.
    if method is not Beam and kind not in ("a hair apart", "any floats"):
        assert set(statuses) <= {"optimal", "infeasible"}


@pytest.mark.parametrize("kind", WEIGHTS)
def test_every_rule_of_a_list_meets_the_limits(kind):
    n_rules = 0
    for case in (Case(kind, seed) for seed in range(14)):
        model = Exact(k=2, constraints=Constraints(**case.limits))
        corners = model.frontier(case.X, case.y, hold_out=0, sample_weight=case.weights)
        rules = [corner.subgroup for corner in corners if corner.size]
        rules += model.top(case.X, case.y, n=3, sample_weight=case.weights)
        assert all(case.meets(rule.contains(case.X)) for rule in rules)
        n_rules += len(rules)
    assert n_rules > 14


def test_a_limit_that_rounding_hides_is_kept_and_the_status_says_so():
    X, y = [[0], [0], [0], [1], [2]], [1, 0, 0, 1, 0]
    weights = [2.0**52, 2.0**51 + 2, 2.0**51 + 1, 1, 2.0**52]
    with pytest.warns(UserWarning, match="too many digits"):
        model = Exact(constraints=Constraints(min_precision=0.5)).fit(X, y, weights)
    assert model.predict(X).tolist() == [0, 0, 0, 1, 0]
    assert model.status_ == "heuristic"


@pytest.mark.parametrize("method", [Exact, Beam])
def test_a_weighted_size_is_that_of_the_repeated_rows(method):
    for seed in range(10):
        case = Case("small", seed)
        counts = case.weights.astype(int)
        sizes = {"min_size": 5, "max_size": 9}
        weighted = method(constraints=Constraints(**sizes, weighted_sizes=True))
        repeated = method(constraints=Constraints(**sizes))
        weighted.fit(case.X, case.y, counts)
        repeated.fit(case.X.repeat(counts, axis=0), case.y.repeat(counts))
        assert 5 <= counts[weighted.subgroup_.contains(case.X)].sum() <= 9
        if method is Exact:
            assert weighted.upper_bound_ == pytest.approx(repeated.upper_bound_)


def test_without_weights_a_weighted_size_counts_rows():
    X, y = np.arange(6)[:, None], [1, 0, 0, 0, 0, 0]
    model = Exact(constraints=Constraints(min_size=3, weighted_sizes=True)).fit(X, y)
    assert str(model.subgroup_) == "x0 <= 2"


@pytest.mark.parametrize("unit", [1e-200, 1e-3, 1, 1e12, 1e200])
def test_a_gain_is_in_the_unit_of_the_weights(unit):
    X, profit = [[1], [2], [3]], [-5, 2, 4]
    model = Exact(target="gain").fit(X, profit, np.array([1, 2, 3]) * unit)
    assert model.quality_ == pytest.approx(16 * unit, rel=1e-12, abs=0)
    assert model.upper_bound_ == model.quality_

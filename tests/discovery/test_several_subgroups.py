"""Alternative descriptions, sequential covering, and MORS under k."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from asking import find_alternatives, find_cover

from csd import MORS, Beam, Constraints, Exact, Subgroup
from csd.data.table import as_table
from csd.description.conditions import Range
from csd.discovery.search import Search
from csd.metrics import deselection, hamming
from csd.search.registry import METHODS
from csd.targets import Label

IN_PROCESS = ["beam", "bi", "prim", "mors", "random", "exact"]


def correlated(seed, n_rows=60):
    """Three noisy copies each of two features."""
    random = np.random.default_rng(seed)
    hidden = random.integers(0, 8, (n_rows, 2))
    X = np.tile(hidden, 3) + random.integers(0, 3, (n_rows, 6))
    return as_table(X), Label.of((hidden > 2).all(axis=1))


def with_alternatives(search, table, target, *arguments):
    original = search.find(table, target)
    return [original, *find_alternatives(search, table, target, [original.subgroup], *arguments)]


@pytest.mark.parametrize("tau", [1, 2, 3, 4])
@pytest.mark.parametrize("method", IN_PROCESS)
def test_tau_holds_against_the_original_and_every_earlier_alternative(method, tau):
    for seed in range(3):
        table, target = correlated(seed)
        rules = [f.subgroup for f in with_alternatives(Search(method, 3), table, target, 4, tau)]
        assert len(rules) == 5
        assert max(len(rule.features) for rule in rules) <= 3
        for old, new in combinations(rules, 2):
            assert deselection(new.features, old.features) >= min(tau, len(old.features))
        original, first = rules[0].contains(table), rules[1].contains(table)
        if method == "mors":
            assert first[original].all()
        else:
            assert hamming(original, first) > max(original.mean(), 1 - original.mean())


def test_an_exact_alternatives_bound_is_its_similarity_and_never_rises():
    table, target = correlated(0)
    original, *others = with_alternatives(Search("exact", 2), table, target, 4, 1)
    rows = original.subgroup.contains(table)
    similarities = [hamming(rows, other.subgroup.contains(table)) for other in others]
    assert [other.upper_bound for other in others] == pytest.approx(similarities)
    assert similarities == sorted(similarities, reverse=True)


def test_symmetric_dissimilarity_counts_added_features_too():
    data = correlated(0, 24)
    findings = with_alternatives(Search("exact", 2), *data, 2, 3, "symmetric")
    assert [finding.status for finding in findings] == ["optimal"] * 3
    for old, new in combinations(findings, 2):
        assert len(set(old.subgroup.features) ^ set(new.subgroup.features)) >= 3
    with pytest.raises(ValueError, match="Beam does not support the symmetric dissimilarity"):
        with_alternatives(Search("beam", 2), *data, 2, 3, "symmetric")
    with pytest.raises(ValueError, match="BSD does not support alternatives"):
        find_alternatives(Search("bsd"), *data, [Subgroup()], 1, 1)


@pytest.mark.parametrize("method", IN_PROCESS)
def test_alternatives_keep_the_other_constraints(method):
    table, target = correlated(1)
    search = Search(method, 2, Constraints(min_size=30, forbidden=["x2"]))
    for finding in with_alternatives(search, table, target, 3, 1):
        assert finding.subgroup.contains(table).sum() >= 30
        assert "x2" not in finding.subgroup.features


@pytest.mark.parametrize("method", IN_PROCESS)
@pytest.mark.parametrize("original", [Subgroup(), Subgroup(empty=True)], ids=str)
def test_an_original_without_conditions_has_alternatives(method, original):
    table, target = correlated(0)
    (finding,) = find_alternatives(Search(method, 2), table, target, [original], 1, 1)
    assert finding.found
    if method == "exact":
        assert finding.subgroup == original


def test_alternatives_count_sample_weights():
    X = pd.DataFrame({"x": [0, 0, 1, 1], "u": [0, 1, 1, 1], "v": [1, 0, 1, 1]})
    model = Beam(1).fit(X, X["x"])
    for weights, feature in [([2, 1, 2, 2], "u"), ([1, 2, 2, 2], "v")]:
        assert model.alternatives(X, 1, sample_weight=weights)[0].features == (feature,)


# "a" and "b" exclude nearly the same negatives, and "c" fewer but others.
OVERLAPPING = pd.DataFrame(
    {"a": [0, 1, 1, 1, 1, 0, 0], "b": [0, 1, 1, 1, 0, 0, 0], "c": [0, 0, 0, 0, 0, 1, 1]}
)


@pytest.mark.parametrize(("greedy", "features"), [(False, ("a", "b")), (True, ("a", "c"))])
def test_mors_under_k_judges_features_alone_or_greedily(greedy, features):
    model = MORS(2, greedy=greedy).fit(OVERLAPPING, np.arange(7) == 0)
    assert model.subgroup_.features == features


def test_mors_alternatives_skip_the_features_that_tau_rules_out():
    original = Subgroup((Range("a", 0, upper=0), Range("b", 1, upper=0)))
    table = as_table(OVERLAPPING.assign(d=[0, 1, 0, 0, 0, 0, 0]))
    (finding,) = find_alternatives(
        Search("mors", 2), table, Label.of([1, 0] * 3 + [0]), [original], 1, 1
    )
    assert finding.subgroup.features == ("a", "d")


# BSD differs from SD-Map by one argument to Java, whose start takes seconds.
@pytest.mark.parametrize("method", [method for method in METHODS if method != "bsd"])
def test_every_method_covers_two_clusters(method):
    X = pd.DataFrame({"a": [1] * 6 + [0] * 14, "b": [0] * 6 + [1] * 3 + [0] * 11})
    y = (X["a"] | X["b"]).to_numpy()
    if method == "mors":  # Its first subgroup holds every positive, so none can follow.
        X, expected = X.assign(c=y), [y == 1]
    else:
        expected = [X["a"] == 1, X["b"] == 1]
    options = {"bins": (20,)} if "bins" in METHODS[method].options else {}
    cover = find_cover(Search(method, 1, None, options), as_table(X), Label.of(y), 5)
    assert np.array_equal([finding.subgroup.contains(X) for finding in cover], expected)


def test_a_covers_printed_rules_hold_on_the_whole_table():
    for seed in range(10):
        random = np.random.default_rng(seed)
        X = random.random((200, 3))
        rules = Beam(2).cover(X, random.random(200) < 0.4, n=3)
        assert len(rules) > 1
        for rule in rules:
            assert (rule.rounded().contains(X) == rule.contains(X)).all()


def test_a_cover_ends_when_the_remaining_rows_cannot_meet_the_constraints():
    x = np.arange(30)
    model = Beam(constraints=Constraints(min_size=16))
    assert list(map(str, model.cover(x[:, None], (x < 16) | (x == 29)))) == ["x0 <= 15"]


@pytest.mark.parametrize(("side", "bound", "sign"), [("lower", 3.25, 1), ("upper", -3.25, -1)])
def test_every_rule_of_a_rounded_cover_keeps_a_fixed_bound(side, bound, sign):
    x, z = np.array([(x * sign, z) for x in range(1, 7) for z in range(8)]).T
    y = (x * sign > 3) & ((z < 2) | (z == 7))
    search = Search("exact", 2, Constraints(**{f"{side}_bounds": {0: bound}}), rounds_bounds=True)
    cover = find_cover(search, as_table(np.c_[x, z]), Label.of(y), 2)
    operator = ">=" if side == "lower" else "<="
    assert [str(finding.subgroup) for finding in cover] == [
        f"x0 {operator} {bound} and x1 <= 1",
        f"x0 {operator} {bound} and x1 >= 7",
    ]


@pytest.mark.parametrize(("y", "text"), [([0, 1, 1, 1], "all rows"), ([0, 0, 0, 1], "no rows")])
def test_alternatives_without_a_condition_are_reported(y, text):
    X = np.arange(4)[:, None]
    model = Exact(1).fit(X, y)
    with pytest.warns(UserWarning, match=f'3 of 3 alternative.* only say "{text}"'):
        assert list(map(str, model.alternatives(X, 3))) == [text] * 3

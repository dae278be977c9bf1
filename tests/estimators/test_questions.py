"""Measures, gains, lists and a model's errors through the estimators."""

import itertools
import pickle
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency
from sklearn.metrics import f1_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score

import csd
from csd import PRIM, Beam, Constraints, Exact
from csd.discovery.search import Search

RANDOM = np.random.default_rng(1)
X = pd.DataFrame({"a": RANDOM.integers(0, 10, 300), "b": RANDOM.choice(list("xyz"), 300)})
Y = RANDOM.random(300) < np.where(X.b == "x", X.a / 10, 0.15)


@pytest.mark.parametrize("estimator", [Exact, Beam])
def test_quality_is_in_the_measures_units_and_the_score_stays_nwracc(estimator):
    model = estimator(2, measure="f1").fit(X, Y)
    members = model.subgroup_.contains(X)
    assert model.quality_ == pytest.approx(f1_score(Y, members))
    assert model.score(X, Y) == pytest.approx(members[Y].mean() - members[~Y].mean())
    assert model.results(X, Y)[0].quality == model.quality_
    model = estimator(2, measure="chi2").fit(X, Y)
    table = pd.crosstab(model.subgroup_.contains(X), Y)
    assert model.quality_ == pytest.approx(chi2_contingency(table, correction=False).statistic)
    plain = estimator(2).fit(X, Y)
    assert plain.quality_ == plain.score(X, Y)


def test_the_checks_against_chance_use_the_measure():
    model = Beam(2, measure="chi2")
    test = model.permutation_test(X, Y, n=19)
    assert (test.p_value, test.quality) == (0.05, model.fit(X, Y).quality_)
    assert min(test.shuffled) > 1 and "chi-squared" in str(test)
    assert model.held_out(X, Y).quality > 1


def test_a_measure_is_a_parameter_like_any_other():
    search = GridSearchCV(Beam(1), {"measure": ["wracc", 0.1]}, cv=3).fit(X, Y)
    assert search.best_params_ == {"measure": "wracc"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: PRIM(measure="f1").fit(X, Y),
            "PRIM does not support the measure 'f1'.*beam, exact",
        ),
        (lambda: PRIM().frontier(X, Y), "PRIM does not support the frontier"),
        (lambda: PRIM().top(X, Y), "PRIM does not support limits on the overlap"),
        (lambda: Exact(measure="lift").fit(X, Y), "'lift' needs a min_size"),
        (lambda: Exact(measure="chi").fit(X, Y), "did you mean 'chi2'"),
        (lambda: Exact(measure=1.5).fit(X, Y), "exponent above 0 and at most 1"),
        (lambda: Exact(measure="f1", target="numeric").fit(X, X.a), "counts positive rows"),
        (lambda: Exact(measure=0.5, target="gain").fit(X, X.a), "a measure of its own"),
        (lambda: Exact().top(X, Y, max_overlap=1), "below 1"),
        (lambda: Exact().cover(X, Y, decay=1), "below 1"),
        (lambda: Exact().each_class(X, np.arange(300)), "300 labels"),
        (lambda: Exact().fit(X, csd.errors(Y, Y)), "all rows are right"),
        (lambda: Exact().fit(X[:9], csd.errors(Y, ~Y)), "X has 9 rows, but y has 300"),
        (lambda: csd.errors(Y, Y[:9]), "the prediction has 9"),
        (lambda: csd.errors(["no", "yes"], ["No", "yes"]), "has 'No'"),
        (lambda: csd.errors(["no", "yes"], [0, 1]), "give predicted labels"),
        (lambda: csd.errors([0, 1], [0.2, 1.0], "false_positive"), "has 0.2"),
        (lambda: csd.errors([0, 1], [0, np.nan]), "the prediction is missing"),
        (lambda: csd.errors([0, 1], [0, 1], "false_positives"), "did you mean 'false_positive'"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_gain_is_a_plain_sum_under_the_weights():
    x, profit = np.arange(6)[:, None], np.array([-9, 1, 1, 8, 9, -1])
    model = Exact(target="gain").fit(x, profit)
    assert (str(model.subgroup_), model.quality_, model.upper_bound_) == ("1 <= x0 <= 4", 19, 19)
    assert str(Exact(target="numeric").fit(x, profit).subgroup_) == "3 <= x0 <= 4"
    assert Exact(target="gain").fit(x, profit, np.full(6, 0.5)).quality_ == 9.5
    losing = Exact(target="gain").fit(x, profit - 10)
    assert (losing.subgroup_.empty, losing.quality_, losing.status_) == (True, 0, "optimal")


def test_each_kind_of_error():
    y, predicted = ["b", "a", "a", "b", "a"], ["b", "b", "a", "a", "a"]
    assert csd.errors(y, predicted).tolist() == [False, True, False, True, False]
    nan = np.nan
    np.testing.assert_array_equal(csd.errors(y, predicted, "false_positive"), [nan, 1, 0, nan, 0])
    np.testing.assert_array_equal(csd.errors(y, predicted, "false_negative"), [0, nan, nan, 1, nan])
    other = csd.errors(y, predicted, "false_negative", positive="a")
    np.testing.assert_array_equal(other, [nan, 1, 0, nan, 0])
    assert csd.errors([1, 2], [1.5, 0]).tolist() == [0.5, 2]
    assert csd.errors([1, 2], [1.5, 0], "squared").tolist() == [0.25, 4]


def test_false_positives_are_sought_among_the_negatives():
    errors = csd.errors(Y, (X.a >= 7).to_numpy(), "false_positive")
    model = Exact(1, constraints=Constraints(min_size=0.1)).fit(X, errors)
    [result] = model.results(X, pickle.loads(pickle.dumps(errors)))
    assert (str(result.subgroup), result.rate, model.score(X, errors)) == ("a >= 7", 1, 1)
    assert result.size == ((X.a >= 7) & ~Y).sum()
    assert result.base_rate == pytest.approx((X.a[~Y] >= 7).mean())
    assert cross_val_score(Exact(1), X, errors, cv=KFold(3)).tolist() == [1, 1, 1]


def test_numeric_errors_need_no_further_word():
    errors = csd.errors(X.a + 0.5, X.a + 3 * (X.b == "y"))
    assert str(Beam(1).fit(X, errors).subgroup_) == 'b = "y"'
    assert Beam(1).fit(X, errors > 1).positive_ is True


def test_a_frontier_has_recall_and_held_out_rates_and_holds_each_measures_best():
    frontier = Exact(2).frontier(X, Y)
    assert [c.size for c in frontier] == sorted({c.size for c in frontier})
    assert [c.recall for c in frontier] == pytest.approx([c.positives / Y.sum() for c in frontier])
    assert frontier[0].held_out_rate is not None and frontier[-2].held_out_rate < 0.5
    for measure in ("wracc", "binomial", "chi2"):
        size = Exact(2, measure=measure).fit(X, Y).subgroup_.contains(X).sum()
        assert size in [corner.size for corner in frontier]
    assert Beam(2).frontier(X, Y, hold_out=0)[0].held_out_rate is None


def test_a_cover_stops_before_a_rule_that_is_below_the_base_rate():
    x = np.repeat([0, 1, 2], 100)[:, None]
    y = np.arange(300) % 100 < np.repeat([90, 0, 10], 100)
    assert list(map(str, Exact().cover(x, y))) == ["x0 <= 0"]


def run_out_of_time(monkeypatch, from_call, finds_nothing=False):
    """From this call on, a search ends as at its time limit."""
    solve, calls = Search.solve, itertools.count(1)

    def late(*arguments):
        finding = solve(*arguments)
        if next(calls) < from_call:
            return finding
        subgroup = csd.Subgroup(empty=True) if finds_nothing else finding.subgroup
        return replace(finding, status="timeout", subgroup=subgroup)

    monkeypatch.setattr(Search, "solve", late)


@pytest.mark.parametrize("question", ["top", "cover", "each_class", "alternatives"])
def test_bare_subgroups_warn_once_of_a_time_limit(monkeypatch, question):
    copies = X.assign(c=X.b, d=X.b, e=X.a, f=X.a)
    model = Exact(1).fit(copies, Y)
    arguments = {"each_class": (X, Y), "alternatives": (copies, 2)}
    ask = partial(getattr(model, question), *arguments.get(question, (X, Y, 2)))
    with warnings.catch_warnings(action="error"):
        proven = ask()
    run_out_of_time(monkeypatch, from_call=1)
    with pytest.warns(UserWarning, match="time limit for 2 of 2") as caught:
        assert ask() == proven
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("question", ["top", "cover"])
def test_a_list_that_a_time_limit_ends_says_so(monkeypatch, question):
    run_out_of_time(monkeypatch, from_call=2, finds_nothing=True)
    with pytest.warns(UserWarning, match="ends early: the search reached its limit") as caught:
        assert len(getattr(Exact(1), question)(X, Y, 3)) == 1
    assert len(caught) == 1


def test_a_class_without_a_subgroup_is_named():
    model = Exact(1, constraints=Constraints(min_precision=0.7))
    with pytest.warns(UserWarning, match="no subgroup for True"):
        assert list(model.each_class(X, Y)) == [False]


def test_the_evidence_of_no_rows_has_no_rate():
    assert "nan" not in repr(Beam(1).fit(X, Y).evidence(X, Y, csd.Subgroup(empty=True)))


def test_confirm_tests_each_class_against_its_own_label():
    labels = np.where(X.b == "x", "p", np.where(X.a > 4, "q", "r"))
    rules = Exact(2).each_class(X, labels)
    results = Exact().confirm(rules, X, labels)
    assert [(r.label, r.rate, r.p_value < 0.001) for r in results] == [(x, 1, True) for x in "pqr"]
    assert "heuristic" not in repr(results)
    with pytest.raises(ValueError, match="no row has the label 'p'"):
        Exact().confirm(rules, X[labels != "p"], labels[labels != "p"])


def test_confirm_gives_the_measure_and_refuses_bad_input():
    model = Exact(1, measure="f1").fit(X, Y)
    assert model.confirm(model.subgroup_, X, Y)[0].quality == model.quality_
    with pytest.raises(ValueError, match="300 rows, but the target has 20"):
        model.confirm([model.subgroup_], X, Y[:20])
    with pytest.raises(TypeError, match="must be a Subgroup, not str"):
        model.confirm(["a >= 3"], X, Y)


def test_confirm_warns_if_the_search_may_have_had_the_other_positive_label():
    balanced = np.where(X.a > 4, "high", "low")
    rules = Exact(1).top(X, balanced, n=1)
    with pytest.warns(UserWarning, match="only just the rarer one"):
        Exact().confirm(rules, X, balanced)
    with warnings.catch_warnings(action="error"):
        Exact(positive="high").confirm(rules, X, balanced)
        Exact().confirm(rules, X, X.a > 4)
        Exact().confirm(rules, X, np.where(Y, "yes", "no"))


def test_errors_warn_of_labels_in_another_coding():
    with pytest.warns(UserWarning, match="has 0, which the target lacks, and never -1"):
        csd.errors([-1, 1, 1], [0, 1, 0])
    with warnings.catch_warnings(action="error"):
        assert csd.errors(["a", "b", "b"], ["a", "b", "c"]).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("truth", "prediction", "kind", "message"),
    [
        (X.a + 0.1 * X.index, X.a + 0.5, "misclassification", "holds quantities such as"),
        (X.a + 0.1 * X.index, X.b, None, "holds quantities such as"),
        (X.a, X.b, "squared", "numbers, which the prediction does not hold"),
        (X.b, X.a, "absolute", "numbers, which the target does not hold"),
    ],
)
def test_errors_of_the_wrong_kind_name_the_right_one(truth, prediction, kind, message):
    with pytest.raises(ValueError, match=message):
        csd.errors(truth, prediction, kind)

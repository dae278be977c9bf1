"""Each condition's evidence, repeated facts and copies, as the library gives them."""

import numpy as np
import pandas as pd
import pytest

from csd import Beam, Subgroup
from csd.data.table import as_table
from csd.description.conditions import Categories, Range
from csd.discovery.redundancy import swapped_copies
from csd.discovery.warnings import thin_columns
from csd.metrics import nwracc
from csd.targets import Label

RANDOM = np.random.default_rng(0)
X = pd.DataFrame({"a": RANDOM.random(400), "b": RANDOM.random(400), "n": np.arange(400) % 12})
X = X.assign(square=X.a**2, letter=[chr(97 + 5 * n % 12) for n in X.n])
Y = (X.a > 0.5) & (X.b > 0.3)


def rule(**lower_bounds):
    return Subgroup(tuple(Range(n, list(X).index(n), x) for n, x in lower_bounds.items()))


def test_the_figures_without_a_condition_are_those_of_the_shorter_rule():
    weights = np.arange(400) % 3 + 1
    model = Beam(2).fit(X, Y)
    evidence = model.evidence(X, Y, rule(a=0.4, b=0.2), sample_weight=weights)
    for figures, rows in [
        (evidence.whole, (X.a >= 0.4) & (X.b >= 0.2)),
        (evidence.without["a"], X.b >= 0.2),
        (evidence.without["b"], X.a >= 0.4),
    ]:
        rate = np.average(Y[rows], weights=weights[rows])
        assert figures == pytest.approx((rows.sum(), rate, nwracc(Y, rows, weights)))
    assert evidence.repeats == ()
    assert tuple(model.evidence(X, Y).without) == model.subgroup_.features


def test_the_quality_is_that_of_the_models_objective():
    profit = (X.a - 0.5) * 1e5
    evidence = Beam(1, target="gain").fit(X, profit).evidence(X, profit, rule(a=0.5))
    assert evidence.without["a"].quality == pytest.approx(profit.sum())
    assert f"{profit[X.a >= 0.5].sum():,.0f}" in repr(evidence)


def test_only_conditions_with_nearly_the_same_rows_repeat_a_fact():
    model = Beam(1).fit(X, Y)
    evidence = model.evidence(X, Y, rule(a=0.5, b=0.3, square=0.27))
    assert evidence.repeats == (("a", "square"),)
    assert "a and square repeat one fact" in repr(evidence)
    window = Subgroup((Range("a", 0, 0.3), Range("square", 3, upper=0.5)))
    assert model.evidence(X, Y, window).repeats == ()


def test_copies_have_the_same_order_or_the_same_groups():
    table, letters = as_table(X), Subgroup((Categories("letter", 4, ("a", "b")),))
    assert swapped_copies(rule(a=0.5, b=0.3), rule(square=0.4), table) == (("square", "a"),)
    assert swapped_copies(rule(n=6), letters, table) == (("letter", "n"),)
    assert swapped_copies(rule(a=0.5), rule(b=0.5), table) == ()
    assert swapped_copies(rule(a=0.5), letters, table) == ()


def test_results_name_copies_in_text_and_notebooks():
    frame = X[["a", "b"]].assign(**{"<i>": -X.a})
    results = Beam(1).fit(frame, Y).results(frame, Y, alternatives=1, tau=1)
    assert {*results[1].copies[0]} == {"a", "<i>"}
    assert "Rule 2 only swaps" in repr(results)
    assert "near copy" in results._repr_html_()
    assert "<i>" not in results._repr_html_()
    assert "swaps" not in repr(results[1:])


def test_an_alternative_that_also_drops_a_condition_says_so():
    frame = X[["a", "b"]].assign(copy=X.a)
    results = Beam(2).fit(frame, Y).results(frame, Y, alternatives=1)
    assert "Rule 2 only drops b and swaps" in repr(results)


def test_a_notebook_gets_the_short_rule_and_a_script_the_whole():
    frame, y = X[["letter"]], X.letter < "g"
    model = Beam(1, positive=True).fit(frame, y)
    results = model.results(frame, y)
    for text in (repr(results), results._repr_html_(), model._repr_mimebundle_()["text/plain"]):
        assert "... 3 more}" in text
    assert results.to_frame().rule[0] == 'letter in {"a", "b", "c", "d", "e", "f"}'
    assert {"brief", "copies"}.isdisjoint(results.to_frame())


@pytest.mark.parametrize(
    ("n_categories", "rows_each", "is_thin"),
    [(20, 2, False), (21, 19, True), (100, 30, False), (2000, 80, True), (2500, 200, False)],
)
def test_the_more_categories_the_more_rows_each_needs(n_categories, rows_each, is_thin):
    codes = np.arange(n_categories * rows_each) % n_categories
    table = as_table(pd.DataFrame({"x": pd.Categorical(codes)}))
    assert bool(list(thin_columns(["x"], table, Label.of(codes % 2)))) == is_thin

"""What an estimator tells its user: warnings, errors and its view in a notebook."""

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from csd import Beam, Constraints, Exact

RANDOM = np.random.default_rng(0)
Y = pd.Series(RANDOM.random(120) < 0.3)
IDS = [f"C{row}" for row in range(120)]
X = pd.DataFrame({"a<b": Y * 2.0, "noise": RANDOM.random(120)})


@pytest.mark.parametrize("texts", [IDS, ["n/a", *map(str, range(119))]])
def test_a_rule_of_thin_categories_warns_once_at_the_callers_line(texts):
    thin = X[["noise"]].assign(code=texts)
    model = Beam(1).fit(X.assign(code=texts), Y)
    for call in (
        lambda: Exact(2).fit(thin, Y),
        lambda: Beam(1).cover(thin, Y),
        lambda: model.alternatives(X.assign(code=texts), n=1, tau=1),
        lambda: model.results(X.assign(code=texts), Y, alternatives=1, tau=1),
    ):
        with pytest.warns(UserWarning, match="'code' has 120 categories of few rows") as caught:
            call()
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "column",
    [pd.Categorical(np.where(Y, "C1", "C2"), IDS), pd.Categorical(IDS, IDS, ordered=True)],
)
def test_unused_and_ordered_categories_do_not_warn(column):
    assert Beam(1).fit(pd.DataFrame({"code": column}), Y).subgroup_.features == ("code",)


@pytest.mark.filterwarnings("error")
def test_thin_categories_outside_the_rule_do_not_warn():
    model = Beam(1, constraints=Constraints(forbidden=["code"])).fit(X.assign(code=IDS), Y)
    assert model.subgroup_.features == ("a<b",)


def test_data_in_place_of_a_count_is_told_its_keyword():
    model = Beam(1).fit(X, Y)
    with pytest.raises(ValueError, match=r"^n is a count, not a Series; pass that as y=$"):
        model.alternatives(X, Y)
    for method in (model.cover, model.permutation_test):
        with pytest.raises(ValueError, match=r"not a list; pass that as sample_weight=$"):
            method(X, Y, [1] * 120)


def test_a_notebook_shows_the_rule_as_text():
    model = Beam(1)
    assert model._repr_mimebundle_()["text/plain"] == "Beam(k=1)"
    assert "Subgroup for" not in model._repr_html_()
    bundle = model.fit(X, Y)._repr_mimebundle_()
    assert bundle["text/plain"] == 'Beam(k=1)\nSubgroup for label True (heuristic): "a<b" >= 2'
    for page in (bundle["text/html"], model._repr_html_()):
        assert "(heuristic): &quot;a&lt;b&quot; &gt;= 2</pre>" in page
    with config_context(display="text"):
        bundle = Beam(1, target="numeric").fit(X, Y)._repr_mimebundle_()
    assert list(bundle) == ["text/plain"]
    assert "Subgroup for a high mean" in bundle["text/plain"]


def test_the_manuals_advice_for_scikit_learn_holds():
    choices = [Constraints(forbidden=["a<b"]), Constraints(min_size=0.1)]
    search = GridSearchCV(Beam(1), {"constraints": choices}, cv=2).fit(X, Y)
    assert search.best_index_ == 1
    pipeline = make_pipeline(SimpleImputer(), Beam(1)).set_output(transform="pandas")
    assert pipeline.fit(X, Y)[-1].subgroup_.features == ("a<b",)
    low = Beam(1, target="numeric").fit(X, -X["a<b"])
    assert low.subgroup_.contains(X).tolist() == (~Y).tolist()

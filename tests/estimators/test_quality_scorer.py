import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from csd import PRIM, Beam, Constraints, Exact, RandomSearch, quality_scorer

RANDOM = np.random.default_rng(0)
X = RANDOM.integers(0, 10, (300, 3))
Y = RANDOM.random(300) < np.where(X[:, 0] > 6, 0.7, 0.2)
WEIGHTS = RANDOM.integers(1, 9, 300)


@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize("measure", ["binomial", "chi2", "f1", "information_gain", 0.3])
def test_on_the_training_rows_it_is_the_quality(measure, weights):
    model = Exact(k=2, measure=measure).fit(X, Y, weights)
    assert quality_scorer(model, X, Y, weights) == pytest.approx(model.quality_)


def test_without_a_measure_it_is_the_score():
    model = Beam(k=2).fit(X[:200], Y[:200])
    assert quality_scorer(model, X[200:], Y[200:]) == pytest.approx(model.score(X[200:], Y[200:]))


def test_a_grid_search_chooses_the_higher_gain_where_nwracc_would_not():
    profit = np.select([X[:, 0] == 9, X[:, 0] >= 5], [10, -3], -20)
    grid = {"constraints": [Constraints(min_size=0.4), None]}
    model = Exact(k=1, target="gain")
    by_gain = GridSearchCV(model, grid, scoring=quality_scorer, cv=3).fit(X, profit)
    assert by_gain.best_params_ == {"constraints": None}
    assert GridSearchCV(model, grid, cv=3).fit(X, profit).best_params_ != by_gain.best_params_
    assert quality_scorer(by_gain, X, profit) == profit[X[:, 0] == 9].sum()


def test_it_reaches_through_a_pipeline():
    model = Exact(k=1, measure="f1")
    piped = cross_val_score(make_pipeline(StandardScaler(), model), X, Y, scoring=quality_scorer)
    assert piped == pytest.approx(cross_val_score(model, X, Y, scoring=quality_scorer))


def test_it_refuses_other_estimators():
    with pytest.raises(TypeError, match="not LogisticRegression"):
        quality_scorer(LogisticRegression().fit(X, Y), X, Y)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", [Beam, PRIM, RandomSearch, Exact])
def test_where_every_rule_loses_money_no_rows_are_best(method):
    loss = -1.0 - RANDOM.random(300)
    model = method(k=2, target="gain").fit(X, loss)
    assert (model.subgroup_.contains(X).sum(), model.quality_) == (0, 0)
    assert quality_scorer(model, X, loss) == 0

import inspect
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.exceptions import NotFittedError, UndefinedMetricWarning
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags

import csd
from csd import Beam, Constraints
from csd.metrics import deselection
from csd.search.registry import METHODS

ESTIMATORS = {
    "beam": csd.Beam,
    "bi": csd.BestInterval,
    "prim": csd.PRIM,
    "mors": csd.MORS,
    "random": csd.RandomSearch,
    "exact": csd.Exact,
    "smt": csd.SMT,
    "maxsat": csd.MaxSAT,
    "milp": csd.MILP,
    "bsd": csd.BSD,
    "sdmap": csd.SDMap,
}
SHARED = {"k": None, "constraints": None, "positive": None, "target": "binary", "measure": "wracc"}


@pytest.fixture
def customers():
    """Those who left are exactly the ones over 40 on the basic plan."""
    random = np.random.default_rng(0)
    age = random.integers(20, 60, 150)
    X = pd.DataFrame(
        {
            "spend": np.where(random.random(150) < 0.1, np.nan, random.random(150)),
            "age": age,
            "plan": random.choice(["basic", "plus"], 150),
            "born": pd.Timestamp("2020-01-01") - pd.to_timedelta(age * 365, "D"),
        }
    )
    return X, pd.Series(np.where((age > 40) & (X["plan"] == "basic"), "left", "stayed"))


@pytest.mark.parametrize("method", METHODS)
def test_parameters_and_defaults_are_the_registrys(method):
    estimator = ESTIMATORS[method]
    defaults = {**SHARED, **METHODS[method].options}
    assert estimator().get_params() == defaults
    assert all(name in inspect.getdoc(estimator) for name in defaults)
    given = {name: 7.5 if name == "timeout" else object() for name in defaults}
    assert estimator(**given).get_params() == given
    search = estimator(**given)._search()
    assert (search.method, search.k, search.constraints) == (
        method,
        given["k"],
        given["constraints"],
    )
    assert search.options == {name: given[name] for name in METHODS[method].options}


# SD-Map differs from BSD by one argument to Java, whose start takes seconds.
@pytest.mark.parametrize("method", [method for method in METHODS if method != "sdmap"])
def test_every_method_finds_an_obvious_rule(method):
    X = pd.DataFrame({"noise": np.arange(20) % 2, "x": np.arange(20.0)})
    y = X["x"] >= 10
    options = {"bins": (2,)} if "bins" in METHODS[method].options else {}
    model = ESTIMATORS[method](k=1, **options).fit(X, y)
    assert model.subgroup_.features == ("x",)
    assert model.score(X, y) >= 0.9
    if "proof" in METHODS[method].capabilities:
        assert (model.status_, model.upper_bound_) == ("optimal", 1)
        assert model.results(X, y)[0].verdict == "proven best"
    assert pickle.loads(pickle.dumps(model)).incumbents_ == model.incumbents_


@pytest.mark.parametrize(
    "convert",
    [
        lambda X: X,
        lambda X: X.set_axis([0] * len(X)),
        lambda X: X.astype({"plan": "category"}),
        lambda X: X.convert_dtypes(),
        lambda X: X.convert_dtypes(dtype_backend="pyarrow"),
        lambda X: X.to_numpy(),
        lambda X: X.to_numpy().tolist(),
        pa.Table.from_pandas,
    ],
    ids=["frame", "index", "category", "nullable", "arrow columns", "array", "lists", "arrow"],
)
def test_any_container_gives_the_users_labels(customers, convert):
    X, y = customers
    model = Beam(2).fit(convert(X), y)
    assert model.predict(convert(X)).tolist() == model.predict(X).tolist() == y.tolist()
    assert model.score(convert(X), y) == 1
    assert (model.status_, model.upper_bound_, model.positive_) == ("heuristic", None, "left")


@pytest.mark.parametrize("dtype", ["category", "string", "string[pyarrow]", object])
def test_any_type_of_labels(customers, dtype):
    X, y = customers
    assert Beam(2).fit(X, y.astype(dtype)).predict(X).tolist() == y.tolist()


def test_columns_match_by_name_where_both_tables_have_names(customers):
    X, y = customers
    model = Beam(2).fit(X, y)
    assert model.feature_names_in_.tolist() == list(X)
    shuffled = X.assign(answer=y).iloc[:, ::-1]
    assert model.predict(shuffled).tolist() == model.predict(X.to_numpy()).tolist() == y.tolist()
    assert model.alternatives(shuffled, 2) == model.alternatives(X, 2)
    with pytest.raises(ValueError, match="no column 'plan'"):
        model.predict(X.drop(columns="plan"))
    assert not hasattr(model.fit(X.to_numpy(), y), "feature_names_in_")


def test_one_label_against_the_rest():
    X, y = np.arange(10)[:, None], np.array(list("aabbbcdddd"))
    model = Beam(positive="d").fit(X, y)
    assert "".join(model.predict(X)) == "bbbbbbdddd"
    assert model.score(X[4:], y[4:]) == 1  # Though "d" is the majority there.
    assert "".join(model.fit(X, y, [9] + [1] * 9).predict(X)) == "aaaaaadddd"


def test_numeric_target_predicts_the_two_means():
    X, y = np.arange(6)[:, None], [1, 2, 3, 2, 10, 14]
    model = Beam().fit(X, [0, 0, 0, 1, 1, 1]).set_params(target="numeric").fit(X, y)
    assert model.predict(X).tolist() == [2, 2, 2, 2, 12, 12]
    assert model.score(X, y) == 1
    assert is_regressor(model)
    assert is_classifier(Beam())
    assert not hasattr(model, "classes_")
    assert model.fit(np.ones((6, 1)), y).predict(X).tolist() == [np.mean(y)] * 6


@pytest.mark.parametrize(("target", "label"), [("binary", 0), ("binary", 1), ("numeric", 1)])
def test_a_fold_of_one_class_scores_nan(target, label):
    model = Beam(target=target).fit([[1], [2]], [0, 1])
    with pytest.warns(UndefinedMetricWarning):
        assert np.isnan(model.score([[1], [2]], [label, label]))


def test_labels_unlike_those_in_fit_are_refused(customers):
    X, y = customers
    with pytest.raises(ValueError, match="no label 'left'"):
        Beam().fit(X, y).score(X, y == "left")


def test_model_selection(customers):
    X, y = customers
    grid = GridSearchCV(Beam(constraints=Constraints(min_size=5)), {"k": [1, 2]}, cv=3).fit(X, y)
    assert grid.best_params_ == {"k": 2}
    assert cross_val_score(Beam(2), X, y, cv=3, scoring="accuracy").min() > 0.9
    pipeline = make_pipeline(SimpleImputer().set_output(transform="pandas"), Beam(1))
    pipeline.fit(X[["spend", "age"]], y)
    assert pipeline[-1].subgroup_.features == ("age",)
    copy = clone(grid.best_estimator_)
    assert copy.constraints == Constraints(min_size=5)
    with pytest.raises(NotFittedError):
        copy.alternatives(X)


def test_nothing_alters_the_callers_data(customers):
    X, y = customers
    weights = np.arange(150.0) % 3
    before = pickle.dumps((X.to_dict(), y.to_dict(), weights))
    model = Beam(2).fit(X, y, weights)
    model.results(X, y, alternatives=1, sample_weight=weights)
    model.cover(X, y, 2, sample_weight=weights)
    model.held_out(X, y, sample_weight=weights)
    model.permutation_test(X, y, 2, sample_weight=weights)
    assert pickle.dumps((X.to_dict(), y.to_dict(), weights)) == before


def test_alternatives_tell_the_same_rows_with_other_features(customers):
    X, y = customers
    model = Beam(2).fit(X, y)
    alternatives = model.alternatives(X, n=3, tau=1)
    assert len(alternatives) == 3
    assert set(alternatives[0].features) == {"plan", "born"}
    assert (alternatives[0].contains(X) == model.subgroup_.contains(X)).all()
    for index, new in enumerate(alternatives):
        for old in [model.subgroup_, *alternatives[:index]]:
            assert deselection(new.features, old.features) >= min(1, len(old.features))


def test_alternatives_end_with_a_warning_when_none_is_left(customers):
    X, y = customers
    model = csd.Exact(1, constraints=Constraints(required=["age"])).fit(X, y)
    with pytest.warns(UserWarning, match="required.*tau"):
        assert model.alternatives(X, n=2, tau=1) == []


def test_cover_takes_one_cluster_after_another():
    x = np.arange(30)
    y = (x < 6) | (x >= 27)
    assert list(map(str, Beam().cover(x[:, None], y, n=5))) == ["x0 <= 5", "x0 >= 27"]


def test_infeasible_is_a_status_and_a_warning(customers):
    X, y = customers
    with pytest.warns(UserWarning, match="min_size asks for 200 rows") as caught:
        model = Beam(constraints=Constraints(min_size=200)).fit(X, y)
    assert caught[0].filename == __file__
    assert model.status_ == "infeasible"
    assert set(model.predict(X)) == {"stayed"}
    with pytest.raises(ValueError, match="no original"):
        model.alternatives(X)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Beam(0), "k must be"),
        (Beam(width=0), "width must be"),
        (Beam(target="regression"), "'binary', 'numeric' or 'gain'"),
        (Beam(target="numeric", positive=1), "numeric target has none"),
        (Beam(positive="gone"), "no label 'gone'"),
        (Beam(positive=np.array(["left", "gone"])), "no label array"),
        (Beam(constraints={"min_size": 3}), "must be a csd.Constraints"),
        (csd.PRIM(constraints=Constraints(min_recall=0.5)), "PRIM does not support min_recall"),
    ],
)
def test_bad_parameters_are_named_at_fit(customers, model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(*customers)
    assert not hasattr(model, "n_features_in_")


def test_mismatched_lengths(customers):
    X, y = customers
    model = Beam(1).fit(X, y)
    for call in (model.fit, model.score, model.results, model.held_out, model.cover):
        with pytest.raises(ValueError, match=r"150 rows, but .* has 149"):
            call(X, y[1:])


def test_tags_follow_the_registry():
    assert get_tags(Beam()).input_tags.allow_nan
    assert not get_tags(csd.BSD()).input_tags.allow_nan

"""Each kind of column and target, from the caller's data to the printed rule and new rows."""

import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import csd
from csd import Beam, Subgroup
from csd.data.table import as_table
from csd.description.conditions import Range
from csd.description.rounding import with_short_bounds

Y = [0, 0, 1, 1]
DAYS = pd.to_datetime(["2024-01-01", "2024-02-01", "2024-03-01", "2024-04-01"])
SIZES = pd.CategoricalDtype(["S", "M", "L", "XL"], ordered=True)
IN_PROCESS = [csd.Beam, csd.BestInterval, csd.PRIM, csd.MORS, csd.RandomSearch, csd.Exact]


def rule_for(values, y=Y):
    return Beam().fit(pd.DataFrame({"x": values}), y).subgroup_


def holds(rule, values):
    return rule.contains(pd.DataFrame({"x": values})).tolist()


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ([0.1, 0.2713, 0.3149, 0.9], "x >= 0.3"),
        (np.float32([0.1, 0.2713, 0.3149, 0.9]), "x >= 0.3"),
        (np.float16([1, 2, 3, 4]), "x >= 3"),
        (np.uint8([250, 251, 3, 4]), "x <= 4"),
        (pd.arrays.SparseArray([0.0, 0, 3, 4]), "x >= 3"),
        ([2**62, 2**62 + 1, 2**62 + 2, 2**62 + 3], f"x >= {2**62 + 2}"),
        ([Decimal(1), Decimal("2.25"), Decimal("2.5"), Decimal(4)], "x >= 2.5"),
        ([False, False, True, True], "x = True"),
        (list("bdac"), 'x in {"a", "c"}'),
        (pd.Categorical([2, 4, 1, 3]), "x in {1, 3}"),
        (["a", 1, "b", 2], 'x in {2, "b"}'),
        (pd.Categorical(["S", "M", "L", "XL"], dtype=SIZES), 'x >= "L"'),
        (pd.Categorical(["S", "XL", "L", "M"], dtype=SIZES), '"M" <= x <= "L"'),
        (DAYS, "x >= 2024-03-01"),
        (DAYS.date, "x >= 2024-03-01"),
        (DAYS + datetime.timedelta(hours=7, seconds=5), "x >= 2024-03-01"),
        (DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo"), "x >= 2024-03-01 UTC"),
        ([1, 2, np.nan, np.nan], "x is missing"),
        ([np.nan, np.nan, 1, 2], "x is not missing"),
        ([1, 2, 3, np.nan], "(x >= 3 or missing)"),
        ([1, np.nan, 3, 4], "x >= 3"),
        (pd.array([1, 2, 3, None], "Int64"), "(x >= 3 or missing)"),
        (["a", "a", "b", None], '(x = "b" or missing)'),
        ([*DAYS[:3], pd.NaT], "(x >= 2024-03-01 or missing)"),
    ],
)
def test_rules_are_printed_in_the_columns_own_terms(values, text):
    rule = rule_for(values)
    assert str(rule) == text
    assert holds(rule, values) == holds(rule.rounded(), values) == Y


@pytest.mark.parametrize("values", [[7] * 4, [None] * 4, [np.nan] * 4, ["a"] * 4, [pd.NaT] * 4])
def test_a_constant_column_is_not_restricted(values):
    assert str(rule_for(values)) == "all rows"


def test_large_integers_stay_exact_beside_floats():
    X = pd.DataFrame({"float": 0.5, "id": 2**60 + np.arange(4)})
    assert Beam().fit(X, Y).predict(X).tolist() == Y


def test_unseen_categories_and_gaps_are_outside():
    assert holds(rule_for(list("bdac")), ["c", "new", None, "a"]) == [1, 0, 0, 1]
    assert holds(rule_for([1, 2, 3, 4]), [np.nan, 9]) == [0, 1]
    sizes = rule_for(pd.Categorical(["S", "M", "L", "L"], dtype=SIZES))
    assert holds(sizes, ["XL", "XXL", "M"]) == [1, 0, 0]


def test_categories_match_by_value_and_dates_by_instant():
    assert holds(rule_for(list("bdac")), pd.Categorical(list("abc"), list("zcba"))) == [1, 0, 1]
    zoned = rule_for(DAYS.tz_localize("UTC"))
    assert holds(zoned, DAYS.tz_localize("Asia/Tokyo")) == [0, 0, 0, 1]
    assert holds(rule_for(DAYS), DAYS.as_unit("s")) == Y


def test_a_column_of_gaps_suits_every_condition():
    assert holds(rule_for(["a", "a", "b", None]), [np.nan]) == [True]
    assert holds(rule_for(DAYS), [None]) == [False]
    assert holds(rule_for(DAYS.tz_localize("UTC")), [pd.NaT]) == [False]


@pytest.mark.parametrize(
    ("trained", "new", "message"),
    [
        ([1, 2, 3, 4], ["3"], "needs numbers in column 'x'"),
        (list("aabb"), [1], "needs categories in column 'x'"),
        (DAYS, [1], "needs dates in column 'x'"),
        (DAYS, DAYS.tz_localize("UTC"), "needs dates without a time zone"),
        (DAYS.tz_localize("UTC"), DAYS, "needs dates with a time zone"),
    ],
)
def test_a_column_of_another_kind_is_refused(trained, new, message):
    with pytest.raises(ValueError, match=message):
        holds(rule_for(trained), new)


def test_a_row_that_float32_rounds_into_one_condition_stays_outside_the_other():
    X = pd.DataFrame({"a": np.float32([0.28, 0.3, 0.9, 0.1]), "b": [1.8, 1.9, 1.0, 5.0]})
    rule = Subgroup((Range("a", 0, upper=float(X["a"][0])), Range("b", 1, upper=1.8)))
    printed = with_short_bounds(rule, as_table(X)).rounded()
    assert X.query(printed.to_query()).index.tolist() == [0]


@pytest.mark.parametrize(
    ("y", "weights", "positive"),
    [
        ([1, 1, 1, 0], None, 1),
        ([1, 1, 1, -1], None, 1),
        ([True, True, True, False], None, True),
        ([1, 1, 1, 2], None, 2),
        (list("baaa"), None, "b"),
        (list("bbaa"), None, "b"),
        (list("baaa"), [9, 1, 1, 1], "a"),
    ],
)
def test_the_default_positive_label(y, weights, positive):
    assert Beam().fit([[1], [2], [3], [4]], y, weights).positive_ == positive


@pytest.mark.parametrize("target", ["binary", "numeric"])
@pytest.mark.parametrize("estimator", [csd.Beam, csd.BestInterval, csd.Exact])
def test_whole_sample_weights_equal_repeated_rows(estimator, target):
    for seed in range(5):
        random = np.random.default_rng(seed)
        X, weights = random.integers(0, 6, (30, 3)), random.integers(0, 4, 30)
        y = random.integers(0, 2 if target == "binary" else 9, 30)
        weighted = estimator(2, target=target).fit(X, y, weights)
        repeated = estimator(2, target=target).fit(X.repeat(weights, 0), y.repeat(weights))
        assert weighted.score(X, y, weights) == pytest.approx(repeated.score(X, y, weights))


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-12, 0), (1e12, 0), (0.1, -1e6)])
def test_numeric_target_is_size_times_mean_shift_in_any_unit(scale, shift):
    y = np.array([0, 0, 5, 6, 5, 0, 0, 0, 0, 8]) * scale + shift
    model = csd.Exact(target="numeric").fit(np.arange(10)[:, None], y)
    assert str(model.subgroup_) == "2 <= x0 <= 4"
    assert model.upper_bound_ == pytest.approx((16 - 3 * 2.4) / (24 - 4 * 2.4))


@pytest.mark.parametrize("estimator", IN_PROCESS)
@pytest.mark.parametrize("form", ["C", "F", "float32", "frame", "mixed"])
def test_fitting_never_alters_the_callers_data(estimator, form):
    random = np.random.default_rng(0)
    X = np.where(random.random((40, 3)) < 0.1, np.nan, random.normal(size=(40, 3)))
    y, weights = X[:, 0] > 0, random.random(40)
    if form in ("frame", "mixed"):
        X = pd.DataFrame(X)
        if form == "mixed":
            X = X.assign(day=[*DAYS[:3], pd.NaT] * 10, size=pd.Categorical([*"SM", None, "S"] * 10))
    else:
        X = X.astype(form) if form == "float32" else np.array(X, order=form)
    before = pickle.dumps([np.asarray(part).tolist() for part in (X, y, weights)])
    model = estimator(2).fit(X, y, weights)
    model.results(X, y, alternatives=1, sample_weight=weights)
    assert pickle.dumps([np.asarray(part).tolist() for part in (X, y, weights)]) == before


def test_a_fitted_model_keeps_no_rows():
    random = np.random.default_rng(0)
    X = random.random((5000, 3))
    assert len(pickle.dumps(Beam().fit(X, X[:, 0] > 0.5))) < 3000


@pytest.mark.parametrize(
    ("dtype", "bound"),
    [("int64", "2"), ("float32", "2"), ("M8[ns]", "1970-01-01T00:00:00.000000002")],
)
def test_masked_values_are_missing_and_the_others_keep_their_type(dtype, bound):
    X = np.ma.array([[1], [1], [2], [1]], dtype, mask=[0, 0, 0, 1])
    assert str(Beam().fit(X, Y).subgroup_) == f"(x0 >= {bound} or missing)"

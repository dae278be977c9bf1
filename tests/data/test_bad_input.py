import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from csd import Beam, Constraints

X = pd.DataFrame({"a": [1.0, 2, 3, 4], "b": [4, 3, 1, 2]})
Y = [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([1, 1, 1, 1], "only one class, 1"),
        (list("abca"), r"3 classes \('a', 'b', 'c'\); pass positive=LABEL .* rest$"),
        ([1, 2, 3, 1], 'pass positive=LABEL .*, or target="numeric"'),
        ([0.1, 0.2, 0.3, 0.4], 'continuous.*pass target="numeric"'),
        ([0, 1, np.inf, 1], "target has infinite values"),
        ([0, 1, np.nan, np.nan], r"missing \(NaN\) in 2 row"),
        (["a", "b", None, "a"], r"missing \(NaN\) in 1 row"),
        (["a", "a", np.nan, "a"], r"missing \(NaN\) in 1 row"),
        (pd.Series([True, False, None, True], dtype="boolean"), "missing"),
        (pd.Series(["a", "b", None, "a"], dtype="category"), "missing"),
        (np.ma.array(Y, mask=[0, 1, 0, 0]), "missing"),
        (np.array(["a", 1, "a", 1], dtype=object), "mixes text and other values"),
        ([], "target is empty"),
        (None, "y is None"),
        (np.eye(4), r"1d array, got shape \(4, 4\)"),
        ([0, 1, 1], "4 rows, but the target has 3"),
    ],
)
def test_bad_target(y, message):
    with pytest.raises(ValueError, match=message):
        Beam().fit(X, y)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([2.5] * 4, "only one value"),
        (list("abcd"), "must hold numbers"),
        (pd.date_range("2024", periods=4), "not dates"),
        ([1, 2, 3, np.nan], "missing"),
        ([1e308, -1e308, 0, 1], "too large to add up"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_bad_numeric_target(y, message):
    with pytest.raises(ValueError, match=message):
        Beam(target="numeric").fit(X, y)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (X.assign(b=[1, 2, np.inf, 3]), "column 'b' has infinite values"),
        (X.assign(b=np.float32([1, np.nan, -np.inf, 3])), "column 'b' has infinite values"),
        (X.iloc[:0], "empty: 0 sample"),
        (X.iloc[:, :0], "empty: 0 feature"),
        (X["a"], "Reshape your data"),
        (np.zeros((4, 2, 2)), "3 dimension"),
        (X.set_axis(["a", "a"], axis=1), "more than one column is called 'a'"),
        (X.set_axis([1, "1"], axis=1), "more than one column is called '1'"),
        (X.assign(b=pd.to_timedelta(X["b"], "D")), "column 'b' holds durations"),
        (X.assign(b=X["b"] * 1j), "Complex data not supported: column 'b'"),
        (X.assign(b=np.uint64([1, 2, 3, 2**63])), "column 'b' has integers too large"),
        (X.assign(b=[[1], [2], [3], [4]]), "column 'b': each argument must be"),
        (sparse.csr_array(X), "sparse data is not supported"),
    ],
)
def test_bad_table(table, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Beam().fit(table, Y)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 1, 1], "expected 4 sample weights"),
        ([1, 1, -1, 1], "not negative"),
        ([1, 1, np.nan, 1], "finite, present"),
        ([0, 0, 0, 0], "all sample weights are zero"),
        ([1, 1, 0, 0], "only one class among the rows that count"),
        (list("abcd"), "must be numbers"),
    ],
)
def test_bad_sample_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        Beam().fit(X, Y, weights)


@pytest.mark.parametrize("value", [0, -1, 1.5, "2", True])
def test_k_and_tau_out_of_range(value):
    with pytest.raises(ValueError, match="k must be a whole number of at least 1"):
        Beam(value).fit(X, Y)
    with pytest.raises(ValueError, match="tau must be a whole number of at least 1"):
        Beam().fit(X, Y).alternatives(X, tau=value)


def test_k_beyond_the_columns_is_no_limit():
    assert Beam(np.int64(10**12)).fit(X, Y).subgroup_ == Beam().fit(X, Y).subgroup_


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"forbidden": ["aa"]}, "forbidden: the table has no column 'aa'; did you mean 'a'"),
        ({"forbidden": [3]}, "forbidden: a feature's position must be at most 2"),
        ({"forbidden": [True, False]}, "position must be a whole number"),
        ({"forbidden": iter(["a"])}, "forbidden takes a list"),
        ({"exclusive": ["a", "b"]}, "exclusive takes groups"),
        ({"min_size": -1}, "min_size must be a whole number"),
        ({"min_size": 2.0}, "min_size, unless it is a whole number of rows, must be"),
        ({"one_sided": ["a"]}, "one_sided takes a mapping"),
        ({"one_sided": {"a": "left"}}, "'lower' or 'upper', not 'left'"),
        ({"one_sided": {"a": "lower", 0: "upper"}}, "one feature twice"),
        ({"one_sided": {"c": "lower"}}, "'c' is nominal"),
    ],
)
def test_bad_constraints(given, message):
    with pytest.raises(ValueError, match=message):
        Beam(constraints=Constraints(**given)).fit(X.assign(c=list("uvuv")), Y)


@pytest.mark.parametrize("size", [1e-170, 1e170])
def test_only_the_proportions_of_sample_weights_count(size):
    weights = np.array([1, 2, 1, 3]) * size
    assert Beam(k=1).fit(X, Y, weights).score(X, Y, weights) == 1


def test_a_class_whose_weight_vanishes_is_refused():
    with pytest.raises(ValueError, match="only one class counts"):
        Beam().fit(X, Y, [1e-30, 1e-30, 1, 1])

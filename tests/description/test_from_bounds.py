import datetime

import numpy as np
import pandas as pd
import pytest

from csd import Subgroup

X = pd.DataFrame(
    {
        "age": [20, 30, np.nan, 50],
        "plan": ["a", "b", None, "ab"],
        "day": pd.date_range("2020-01-01", periods=4),
        "sent": pd.date_range("2020-01-01", periods=4, tz="Europe/Berlin"),
    }
)


@pytest.mark.parametrize(
    ("given", "rows"),
    [
        ({}, [0, 1, 2, 3]),
        ({"lower": {"age": np.float32(30)}, "upper": {"age": np.int64(30)}}, [1]),
        ({"lower": {"age": 30}, "missing": ["age"]}, [1, 2, 3]),
        ({"lower": np.full(4, -np.inf), "upper": [30, np.inf, None, None]}, [0, 1]),
        ({"upper": pd.Series({"age": 20})}, [0]),
        ({"lower": {"age": np.inf}, "missing": "age"}, [2]),
        ({"upper": {"age": -np.inf}}, []),
        ({"categories": {"plan": "ab"}}, [3]),
        ({"categories": {"plan": np.array(["b", "a"])}, "missing": ["plan"]}, [0, 1, 2]),
        ({"categories": {"plan": []}}, []),
        ({"lower": {"day": datetime.date(2020, 1, 3)}}, [2, 3]),
        ({"upper": {"sent": X["sent"][1]}}, [0, 1]),
        ({"upper": {"sent": X["sent"][1].to_pydatetime()}}, [0, 1]),
    ],
)
def test_a_built_rule_holds_its_rows_and_can_be_saved(given, rows):
    rule = Subgroup.from_bounds(X.columns, **given)
    assert np.flatnonzero(rule.contains(X)).tolist() == rows
    assert X.query(rule.to_query()).index.tolist() == rows
    assert Subgroup.from_json(rule.to_json()) == rule


def test_a_built_rule_finds_its_column_in_an_array():
    rule = Subgroup.from_bounds(["a", "b"], lower={"b": 1})
    assert rule.contains(np.array([[1, 0], [0, 1]])).tolist() == [False, True]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"lower": {"agee": 1}}, "did you mean 'age'"),
        ({"lower": [1]}, "one entry per column"),
        ({"lower": {"age": np.nan}}, "must be a number, a date, a time"),
        ({"lower": {"plan": "a"}}, "must be a number, a date, a time"),
        ({"lower": {"day": 1}, "upper": {"day": X["day"][0]}}, "two kinds"),
        ({"lower": {"age": 1}, "categories": {"age": [1]}}, "both bounds and categories"),
    ],
)
def test_a_fault_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        Subgroup.from_bounds(X.columns, **given)

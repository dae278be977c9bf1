"""A rule applied to a column of another type than in training: the right rows, or a word."""

import pickle
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from exported_rules import by_query, by_sql

from csd import SMT, Beam, Constraints, Exact, Subgroup
from csd.cli import main
from csd.description.conditions import Categories, Range

pytestmark = pytest.mark.filterwarnings("error")

Y = [0, 0, 1, 1]
TENTHS = [0.1, 0.2, 0.7, 0.9]  # As float32, 0.1 and 0.2 grow, and 0.7 and 0.9 shrink.
GRADES = ["F", "D", "C", "B", "A", "A+"]


def frame(values, dtype=None):
    return pd.DataFrame({"x": pd.Series(values, dtype=dtype)})


def ordered(values, levels):
    return frame(values, pd.CategoricalDtype(levels, ordered=True))


def holds(condition, values, dtype=None):
    return Subgroup((condition,)).contains(frame(values, dtype)).tolist()


@pytest.mark.parametrize("dtype", ["float32", "float16", "Float32", "float[pyarrow]"])
@pytest.mark.parametrize("y", [Y, Y[::-1]])
def test_a_narrow_copy_keeps_the_rows_on_the_bound(dtype, y):
    assert Beam(1).fit(frame(TENTHS), y).predict(frame(TENTHS, dtype)).tolist() == y


def test_a_bound_beyond_float32_is_not_rounded():
    assert holds(Range("x", 0, 1e-60, 1e60), [0, 1], "float32") == [False, True]


def test_a_wide_copy_that_misses_a_float32_bound_is_reported():
    model = Beam(1).fit(frame(TENTHS, "float32"), [1, 1, 1, 0])
    with pytest.warns(UserWarning, match=r"1 value.*'x'.*float32"):
        model.predict(frame(TENTHS))
    assert model.subgroup_.rounded().contains(frame(TENTHS)).tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("values", "dtype", "limit"),
    [
        (TENTHS, "float32", 0.7),
        ([2**60 - 2, 2**60 - 1, 2**60, 2**60 + 1], "int64", float(2**60)),
        (["2001", "2002", "2003", "2004"], "datetime64[ns]", ("2002-06", "9999-12-31")),
    ],
)
def test_a_limit_is_compared_in_the_columns_own_type(values, dtype, limit):
    X = frame(values, dtype)
    rule = Exact(1, constraints=Constraints(lower_bounds={"x": limit})).fit(X, Y).subgroup_
    assert rule.contains(X).tolist() == by_query(rule, X) == by_sql(rule, X) == Y


@pytest.mark.parametrize("y", [Y, Y[::-1], [0, 1, 1, 1], [0, 1, 0, 0]])
@pytest.mark.parametrize("last", [None, np.nan])
def test_a_query_finds_the_nan_that_arrow_does_not_call_missing(y, last):
    X = frame(pd.arrays.ArrowExtensionArray(pa.array([0.1, 0.7, np.nan, last], pa.float32())))
    rule = Subgroup.from_json(Beam(1).fit(X, y).subgroup_.to_json())
    assert rule.contains(X).tolist() == by_query(rule, X) == y


def test_a_decimal_and_the_float_that_reads_the_same_are_one_value():
    X = frame([Decimal("0.1"), 0.1, Decimal("0.4"), 1])
    assert str(Beam(1).fit(X, Y).subgroup_) == "x >= 0.4"


def test_float32_objects_are_float32():
    assert holds(Range("x", 0, 0.7), [np.float32(0.7), None], object) == [True, False]


def test_a_hook_sees_float32_as_it_prints():
    pytest.importorskip("z3")
    X = frame(TENTHS, "float32")
    assert SMT(1, hook=lambda v: v.lower("x") == 0.7).fit(X, Y).predict(X).tolist() == Y


def test_large_integers_are_not_rounded_to_meet_a_float():
    values = [2**60 - 1, 2**60, 2**60 + 1]
    assert holds(Range("x", 0, 2.0**60, 2.0**60), values) == [False, True, False]
    assert holds(Categories("x", 0, (0.5, 2**60)), values) == [False, True, False]
    with pytest.warns(UserWarning, match="'x' holds float64, which cannot tell"):
        holds(Range("x", 0, 2**60), values, "float64")


def test_dates_compare_across_units_without_overflow():
    for_ever = Range("x", 0, np.datetime64("1200-01-01"), np.datetime64("9999-12-31"))
    assert holds(for_ever, ["2020-01-01", None], "datetime64[ns]") == [True, False]
    fine = Range("x", 0, np.datetime64("2020-01-01T00:00:00.000000001"))
    assert holds(fine, ["2020-01-01", "9999-12-31"], "datetime64[s]") == [False, True]


def test_periods_are_dates_and_so_reach_later_ones():
    quarters = frame(pd.period_range("2020Q1", periods=6, freq="Q"))
    model = Beam(1).fit(quarters[:4], Y)
    assert str(model.subgroup_) == "x >= 2020-07-01"
    assert model.predict(quarters[4:]).tolist() == [1, 1]


@pytest.mark.parametrize("values", [pd.period_range("2020-01", periods=2, freq="M"), [b"a", b"b"]])
def test_a_saved_rule_that_lists_periods_or_bytes_as_text_still_applies(values):
    assert holds(Categories("x", 0, (str(values[1]),)), values) == [False, True]


@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize(
    ("listed", "later"),
    [(3, ["3", "4"]), (3, ["3.0"]), ("3", [3, 4]), (True, ["true"]), ("False", [False, True])],
)
def test_categories_that_became_text_or_the_reverse_are_refused(listed, later, negated):
    with pytest.raises(ValueError, match=r"column 'x' has .* where the rule has"):
        holds(Categories("x", 0, (listed,), negated=negated), later, "category")


@pytest.mark.parametrize(
    ("listed", "later"),
    [
        (True, ["yes", "no"]),
        ("3", ["3.0", "4.0"]),
        (0.1, np.float32([0.1, 0.2])),
        ("2020-01-01 00:00:00", ["2020-01-01"]),
        ("a", [b"a"]),
    ],
)
def test_categories_that_may_have_changed_type_are_reported(listed, later):
    with pytest.warns(UserWarning, match="type that it had in training"):
        holds(Categories("x", 0, (listed,)), later, object if later[0] == b"a" else "category")


def test_merely_absent_categories_are_not_reported():
    assert holds(Categories("x", 0, ("3", "a")), ["4", "b", "nan"]) == [False] * 3


@pytest.mark.parametrize(
    ("later", "level"),
    [
        (ordered(["B"], GRADES), "B"),
        (ordered(["A+"], GRADES), r"A\+"),
        (ordered(["D"], ["F", "C", "D", "A"]), "D"),
        (ordered(["B"], ["B", "A"]), "B"),
        (frame(["F", "B"]), "B"),
    ],
)
def test_a_level_that_an_ordered_range_seems_to_hold_is_reported(later, level):
    known = ["F", "D", "C", "A"]
    model = pickle.loads(pickle.dumps(Beam(1).fit(ordered(known, known), Y)))
    assert str(model.subgroup_) == 'x >= "C"'
    with pytest.warns(UserWarning, match=f"lacked '{level}' "):
        assert not model.predict(later).any()
    assert model.predict(ordered(["E", "C"], ["E", *GRADES])).tolist() == [0, 1]
    assert model.predict(frame(known)).tolist() == Y


def test_apply_reports_a_new_level_of_an_ordered_column(tmp_path, monkeypatch, capsys):
    warnings.simplefilter("default")
    monkeypatch.chdir(tmp_path)
    frame(list("FDCA")).assign(y=Y).to_csv("a.csv", index=False)
    frame(list("FCBA")).to_csv("b.csv", index=False)
    assert main(["find", "a.csv", "--target=y", "--order=x=F,D,C,A", "--save=r.json"]) == 0
    assert main(["apply", "r.json", "b.csv"]) == 0
    assert "lacked 'B'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (frame([Decimal(1), "1", "a", "b"]), "'x' has different values that read the same"),
        (frame([b"a", b"a", b"b", b"b"], "category"), "'x' holds bytes; decode"),
        (
            frame(pd.arrays.ArrowExtensionArray(pa.array(range(4), pa.time64("ns")))),
            "'x' has times",
        ),
        (pl.DataFrame({"a": Y, "x": pl.Series(Y, dtype=pl.Int128)}), "'x' has an unknown type"),
    ],
)
def test_values_that_no_rule_can_tell_apart_are_refused(X, message):
    with pytest.raises(ValueError, match=message):
        Beam(1).fit(X, Y)


def test_dates_of_which_only_some_have_a_zone_are_reported():
    dates = [pd.Timestamp(2020, month, 1, tz="UTC" if month > 1 else None) for month in range(1, 5)]
    with pytest.warns(UserWarning, match="only some dates in column 'x' have a time zone"):
        assert str(Beam(1).fit(frame(dates, object), Y).subgroup_) == "x >= 2020-03-01 UTC"

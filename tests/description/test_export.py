import pickle
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np
import pandas as pd
import pytest
from exported_rules import by_query, by_sql
from hypothesis import HealthCheck, example, given, settings
from printed_rules import rows_of
from rule_strategies import AWKWARD, NUMBERS, frames_with_rules

from csd import Subgroup
from csd.data.table import as_table
from csd.description.conditions import Categories, Presence, Range
from csd.description.rounding import with_short_bounds

seeded = settings(
    max_examples=250,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@seeded
@given(frames_with_rules())
def test_every_rule_survives_printing_saving_and_export(case):
    frame, subgroup, members = case
    expected = members.tolist()
    assert str(subgroup).isprintable()
    assert rows_of(str(subgroup), frame) == expected
    loaded = Subgroup.from_json(subgroup.to_json())
    assert loaded == subgroup == pickle.loads(pickle.dumps(subgroup))
    assert str(loaded) == str(subgroup)
    for rule in (loaded, loaded.rounded()):
        assert rule.contains(frame).tolist() == expected
        assert by_query(rule, frame) == expected
        assert by_sql(rule, frame) == by_sql(rule, frame, "sqlite") == expected


def _with_a_freed_bound():
    """Once `c <= 21` is printed as `c <= 20`, `a <= -100` would do too."""
    frame = pd.DataFrame({"a": [-101, -100, 0, -101], "c": [0, 21, 1, 22]})
    rule = Subgroup((Range("a", 0, upper=-101), Range("c", 1, upper=21)))
    return frame, with_short_bounds(rule, as_table(frame)), rule.contains(frame)


@seeded
@given(frames_with_rules(NUMBERS))
@example(_with_a_freed_bound())
def test_no_shorter_decimal_keeps_the_training_rows(case):
    """Conditions are shortened in order, each while the later ones have their fitted bounds."""
    frame, subgroup, members = case
    printed = subgroup.rounded().conditions
    for index, condition in enumerate(printed):
        for side in ("lower", "upper"):
            if (bound := getattr(condition, side, None)) is None:
                continue
            values = frame[condition.feature].dropna()
            for shorter in _shorter_decimals(bound):
                excludes_a_row = (values < shorter if side == "lower" else values > shorter).any()
                changed = replace(condition, **{side: shorter})
                rule = Subgroup((*printed[:index], changed, *subgroup.conditions[index + 1 :]))
                assert not excludes_a_row or (rule.contains(frame) != members).any(), rule


def _shorter_decimals(bound):
    """The rows stay the same over an interval, so the nearest on each side are enough."""
    exact = Decimal(repr(bound))
    for digits in range(1, len(exact.normalize().as_tuple().digits)):
        for rounding in (ROUND_FLOOR, ROUND_CEILING):
            yield type(bound)(Context(digits, rounding).create_decimal(exact))


@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_text_as_name_and_as_category(text):
    frame = pd.DataFrame({text: [text, text + "x", None, text], "last one": [1, 1, 1, 0]})
    rule = Subgroup((Categories(text, 0, (text,), missing=True), Range("last one", 1, lower=1)))
    expected = [True, False, True, False]
    assert rows_of(str(rule), frame) == by_query(rule, frame) == by_sql(rule, frame) == expected


def test_ordinary_rules_read_as_if_written_by_hand():
    rule = Subgroup(
        (
            Range("age", 0, 18, 65.5),
            Categories("home town", 1, ("Ulm", "Pau"), missing=True),
            Presence("fax", 2, missing=False, numeric=False),
        )
    )
    assert rule.to_query() == (
        "age >= 18 and age <= 65.5 and (`home town` in ['Ulm', 'Pau'] or `home town`.isna()) "
        "and fax.notna()"
    )
    assert rule.to_sql() == (
        """"age" >= 18 AND "age" <= 65.5 AND ("home town" IN ('Ulm', 'Pau') """
        """OR "home town" IS NULL) AND "fax" IS NOT NULL"""
    )


@pytest.mark.parametrize("empty", [False, True])
@pytest.mark.parametrize("index", [[5, 7], pd.MultiIndex.from_tuples([(1, "a"), (1, "b")])])
@pytest.mark.parametrize("name", ["a", "index"])
def test_rules_without_conditions(empty, index, name):
    frame, rule = pd.DataFrame({name: [1, np.nan]}, index=index), Subgroup(empty=empty)
    expected = [not empty] * 2
    assert rows_of(str(rule), frame) == by_query(rule, frame) == by_sql(rule, frame) == expected


def test_nanosecond_bounds():
    moments = np.datetime64("2024-03-01", "ns") + np.arange(1, 5)
    rule = Subgroup((Range("at", 0, moments[1], moments[2]),))
    frame = pd.DataFrame({"at": moments})
    assert by_query(rule, frame) == by_sql(rule, frame) == [False, True, True, False]


def test_pandas_2_gets_no_name_that_it_cannot_quote(monkeypatch):
    monkeypatch.setattr("csd.description.query.version", lambda package: "2.3.0")
    assert Subgroup((Range("fee (USD)", 0, 1),)).to_query() == "`fee (USD)` >= 1"
    with pytest.warns(UserWarning, match="must be called df"):
        assert Subgroup((Range("# rooms", 0, 1),)).to_query() == "@df['# rooms'] >= 1"


def test_names_beyond_a_language_are_reported():
    with pytest.warns(UserWarning, match="must be called df"):
        assert Subgroup((Range("a\nb", 0, 1),)).to_query() == r"@df['a\nb'] >= 1"

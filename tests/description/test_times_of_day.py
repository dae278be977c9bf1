import json
import pickle
from datetime import UTC, time

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from exported_rules import by_query, by_sql

from csd import Beam, Constraints, Exact, Subgroup
from csd.cli import main
from csd.data.table import as_table
from csd.discovery.own.forms import _in_pandas
from csd.plots.scales import scale_of
from csd.reading import read_table

pytestmark = pytest.mark.filterwarnings("error")

EVEN_HOURS = [time(hour) for hour in range(0, 16, 2)]
EARLY = [1] * 4 + [0] * 4
# As the releases that took times of day for categories saved it.
LISTED = {
    "format_version": 1,
    "empty": False,
    "conditions": [
        {
            "feature": "at",
            "position": 0,
            "kind": "nominal",
            "missing": False,
            "categories": ["00:00:00", "06:00:00.250000"],
        }
    ],
}
CONTAINERS = {
    "objects": lambda values: pd.DataFrame({"at": pd.Series(values, dtype=object)}),
    "arrow": lambda values: pa.table({"at": pa.array(values, pa.time32("ms"))}),
    "backed": lambda values: pd.DataFrame({"at": pd.Series(values, dtype="time32[ms][pyarrow]")}),
    "polars": lambda values: pl.DataFrame({"at": pl.Series(values, dtype=pl.Time)}),
}
frame = CONTAINERS["objects"]


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_a_rule_holds_the_times_between_those_that_it_saw(container):
    model = Exact(1).fit(container(EVEN_HOURS), EARLY)
    assert str(model.subgroup_) == "at <= 06:00"
    new = container([time(1), time(6), time(6, 0, 0, 1000), None])
    assert pickle.loads(pickle.dumps(model)).predict(new).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("last_inside", "first_outside", "printed"),
    [
        ("05:41:07", "06:12", "06:00"),
        ("06:17:01", "06:44", "06:30"),
        ("06:17:01", "06:19", "06:18"),
        ("06:17:01.4", "06:17:03", "06:17:02"),
        ("06:17:01.25", "06:17:01.250001", "06:17:01.25"),
    ],
)
def test_bounds_are_printed_as_round_as_the_rows_allow(last_inside, first_outside, printed):
    X = frame([time(0), *map(time.fromisoformat, (last_inside, first_outside)), time(23)])
    assert str(Beam(1).fit(X, [1, 1, 0, 0]).subgroup_) == f"at <= {printed}"


def test_only_a_rule_on_times_is_saved_as_version_3():
    rule = Subgroup.from_bounds(["at"], [time(6)], [time(18, 30, 15)], missing=["at"])
    assert str(rule) == "(06:00 <= at <= 18:30:15 or missing)"
    stored = json.loads(rule.to_json())
    [condition] = stored["conditions"]
    assert (stored["format_version"], condition["kind"], condition["lower"]) == (3, "time", "06:00")
    assert Subgroup.from_dict(stored) == rule
    assert Subgroup.from_dict(LISTED).to_dict() == LISTED
    for damaged in ("24:00", "6", "06:00Z", 6):
        condition["upper"] = damaged
        with pytest.raises(ValueError, match="is not a time of day"):
            Subgroup.from_dict(stored)


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_a_rule_that_lists_times_still_applies(container):
    values = [time(0), time(1), time(6, 0, 0, 250_000), None]
    rule, X = Subgroup.from_dict(LISTED), container(values)
    expected = [True, False, True, False]
    assert rule.contains(X).tolist() == rule.contains(as_table(X)).tolist() == expected
    assert by_query(rule, frame(values)) == by_sql(rule, frame(values)) == expected


def test_a_rule_that_lists_the_text_of_times_applies_to_times():
    rule = Subgroup.from_bounds(["at"], categories={"at": ["6:30"]})
    assert rule.contains(frame([time(6, 30), time(6)])).tolist() == [True, False]


def test_the_command_applies_both_kinds_of_rule_to_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pq.write_table(
        pa.table({"at": EVEN_HOURS * 5, "y": [2 * y - 1 for y in EARLY] * 5}), "t.parquet"
    )
    frame(EVEN_HOURS * 5).to_csv("t.csv", index=False)
    (tmp_path / "old.json").write_text(json.dumps(LISTED))
    assert main(["find", "t.parquet", "--target=y", "--gain", "--save=new.json"]) == 0
    assert json.loads((tmp_path / "new.json").read_text())["format_version"] == 3
    for rules, expected in (("new.json", EARLY), ("old.json", [1] + [0] * 7)):
        for table in ("t.parquet", "t.csv"):
            assert main(["apply", rules, table, "-o", "marked.csv"]) == 0
            assert pd.read_csv("marked.csv")["subgroup"].tolist() == expected * 5
    assert read_table("t.parquet")["at"].tolist() == EVEN_HOURS * 5


@pytest.mark.parametrize(("limit", "text"), [(time(5), "05:00"), (("2:30", "03:15"), "02:30")])
def test_constraints_take_times_and_their_text(limit, text):
    model = Exact(1, constraints=Constraints(upper_bounds={"at": limit}))
    assert str(model.fit(frame(EVEN_HOURS), EARLY).subgroup_) == f"at <= {text}"


@pytest.mark.parametrize("bound", [6, "noon", time(6, tzinfo=UTC), np.timedelta64(6, "h")])
def test_other_bounds_are_refused(bound):
    with pytest.raises(ValueError, match="no value of the time column 'at'"):
        Exact(1, constraints=Constraints(upper_bounds={"at": bound})).fit(frame(EVEN_HOURS), EARLY)
    with pytest.raises(ValueError, match=r"must be a number, a date, a time|are of two kinds"):
        Subgroup.from_bounds(["at"], [time(1)], [bound])


def test_a_rule_on_times_needs_times():
    rule = Subgroup.from_bounds(["at"], upper=[time(6)])
    with pytest.raises(ValueError, match="needs times of day in column 'at', a nominal column"):
        rule.contains(frame(["05:00"]))
    assert rule.contains(frame([None])).tolist() == [False]


def test_times_with_a_zone_are_categories_and_a_warning_says_so():
    with pytest.warns(UserWarning, match="have a time zone, so they count as categories"):
        model = Exact(1).fit(frame([time(hour, tzinfo=UTC) for hour in (1, 2)]), [1, 0])
    assert str(model.subgroup_) == 'at = "01:00:00+00:00"'


@pytest.mark.parametrize(
    "convert", [pa.table, pl.DataFrame, lambda t: t.to_pandas(types_mapper=pd.ArrowDtype)]
)
def test_nanoseconds_are_refused(convert):
    X = convert(pa.table({"at": pa.array([1, 10**9 + 1], pa.time64("ns"))}))
    with pytest.raises(ValueError, match="'at' has times of day finer than microseconds"):
        Exact(1).fit(X, [1, 0])


def test_an_own_method_is_given_times():
    values = [time(6, 30), None]
    assert _in_pandas(as_table(frame(values)).columns[0]).tolist() == values


@pytest.mark.parametrize(
    ("seconds", "ticks"),
    [
        (range(0, 86_400, 60), ["00:00", "06:00", "12:00", "18:00"]),
        (range(21_500, 25_300, 7), ["06:00", "06:15", "06:30", "06:45", "07:00"]),
        ([3600, 7200, 7200], ["01:00", "02:00"]),
        ([*range(100), 80_000], ["00:00", "00:00:30", "00:01", "00:01:30", "22:13:20"]),
    ],
)
def test_an_axis_shows_the_clock(seconds, ticks):
    [column] = as_table(pa.table({"at": pa.array([*seconds, None], pa.time32("s"))})).columns
    assert list(scale_of(column).ticks.values()) == [*ticks, "missing"]

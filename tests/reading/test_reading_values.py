"""Numbers, dates, gaps and categories as people write them."""

import re

import numpy as np
import pandas as pd
import pytest

from csd.data.table import as_table
from csd.discovery.warnings import gives_target_away
from csd.reading import dates, read_table, suspects
from csd.targets import Label

EIGHT = [str(n) for n in range(1, 9)]


@pytest.fixture
def column(tmp_path):
    def column(*cells, separator="\t", beside="a", **options):
        path, warnings = tmp_path / "table.csv", []
        lines = [f"x{separator}y", *(f"{cell}{separator}{beside}" for cell in cells)]
        path.write_text("\n".join(lines), encoding="utf-8")
        series = read_table(path, warn=warnings.append, **options)["x"]
        return [None if pd.isna(value) else value for value in series], warnings

    return column


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1e3", "+2", ".5"], [1000, 2, 0.5]),
        (["1,234.5", "1,000,000"], [1234.5, 1e6]),
        (["1.234,5", "0,25"], [1234.5, 0.25]),
        (["1\u202f234,5", "1\u00a0000"], [1234.5, 1000]),
        (["1'234.5", "1,23,456"], [1234.5, 123456]),
        (["−3", "(4.5)", "7-", "１２"], [-3, -4.5, -7, 12]),
        (["1.234", "0.567"], [1.234, 0.567]),
        (["9007199254740993", "1"], [9007199254740993, 1]),
        (["007", "012"], ["007", "012"]),
        (["12345678901234567890", "1"], ["12345678901234567890", "1"]),
        (["1.2.10", "1.3.11"], ["1.2.10", "1.3.11"]),
        (["10-20", "20-30"], ["10-20", "20-30"]),
        (["TRUE", "false", "n/a"], [True, False, None]),
        (["1", "NA", "NaN", "null", "?", "-", "#DIV/0!", r"\N", "None"], [1, *[None] * 8]),
        (["MALE", "FEMALE", "NA"], ["MALE", "FEMALE", None]),
        (["Yes", "No", "NA"], ["Yes", "No", None]),
        (["some", "none", "-", "N/A"], ["some", "none", "-", None]),
    ],
)
def test_values(column, cells, expected):
    assert column(*cells) == (expected, [])


@pytest.mark.parametrize(
    "text",
    [
        *("2024-01-31", "2024/1/31", "31.01.2024", "31/01/2024", "1/31/2024", "31-01-2024"),
        *("31 Jan 2024", "31JAN2024", "January 31st, 2024", "Wednesday, 31 January 2024"),
        *("Jan-31-2024", "2024-Jan-31", "2024年1月31日", "Wed Jan 31 00:00:00 2024"),
        *("2024-01-31T00:00:00", "1/31/2024 12:00 AM"),
    ],
)
def test_dates(column, text):
    assert column(text, "0000-00-00") == ([pd.Timestamp("2024-01-31"), None], [])


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        ("63 71 95", [1963, 1971, 1995]),
        ("55 68", [1955, 1968]),
        ("31 48 66 85 04", [1931, 1948, 1966, 1985, 2004]),
        ("70 23 24", [1970, 2023, 2024]),
        ("24 31 45", [2024, 2031, 2045]),
    ],
)
def test_two_digit_years_stay_together(column, years, expected):
    days, (warning,) = column(*(f"7/16/{year}" for year in years.split()))
    assert [day.year for day in days] == expected
    assert f"as {expected[0]} to {expected[-1]}" in warning


def test_the_century_can_be_set(column):
    days, warnings = column("7/16/05", "7/16/63", "7/16/2063", century=1850)
    assert ([day.year for day in days], warnings) == ([1905, 1863, 2063], [])


def test_dates_in_the_future_are_counted(column, monkeypatch):
    monkeypatch.setattr(dates, "likely_century", lambda years: 2900)
    _, (warning,) = column("05/17/67", "05/17/67", "05/17/2067")
    assert "2 date(s) in the future" in warning


@pytest.mark.parametrize(
    "text",
    [
        "Sep-63",
        "Sep '63",
        "Sept. 1963",
        "September 1963",
        "1963-09",
        "1963M09",
        "9/1963",
        "1963-Sep",
    ],
)
def test_months_are_their_first_days(column, text):
    days, (warning, *_) = column(text)
    assert days == [pd.Timestamp("1963-09-01")]
    assert "as months" in warning


@pytest.mark.parametrize(
    "cells",
    [
        ["2008-09", "2009-10", "2010-11"],
        [f"2019-{week:02}" for week in range(1, 16)],
        ["Lot-12", "Lot-13", "Lot-14"],
        ["Site 2020", "Site 2021", "Site 2022"],
    ],
    ids=["seasons", "weeks", "codes", "names"],
)
def test_what_only_looks_like_months_stays_text(column, cells):
    assert column(*cells) == (cells, [])


@pytest.mark.parametrize(
    ("spelling", "remedy"),
    [
        ("2024-Q{}", 'types={"x": "date"} reads'),
        ("2024-W0{}", 'types={"x": "date"} reads'),
        ("0{}-06-24", 'types={"x": "date"}, date_order="dmy" reads'),
        ("{}. März 2024", "write them like"),
        ("May {}", "write them like"),
        ("2024-01-0{} 10:00 EST", "write them like"),
    ],
)
def test_dates_that_stay_text_are_announced(column, spelling, remedy):
    cells = [spelling.format(n) for n in (1, 2, 3)]
    values, (warning,) = column(*cells)
    assert values == cells
    assert remedy in warning


def test_days_without_a_year_are_no_months(column):
    cells = [f"Jan-{day:02}" for day in range(1, 32)]
    values, (warning,) = column(*cells)
    assert values == cells
    assert "read as text" in warning


@pytest.mark.parametrize(("spelling", "day"), [("01/{}/{}", 1), ("{}/01/{}", 1), ("10/{}/{}", 10)])
def test_one_date_a_month(column, spelling, day):
    months = [(year, month) for year in (2001, 2002) for month in (1, 4, 7, 10)]
    days, (warning,) = column(*(spelling.format(f"{m:02}", y) for y, m in months))
    assert days == [pd.Timestamp(year, month, day) for year, month in months]
    assert "date_order=" in warning


def test_a_week_of_one_year_stays_in_doubt(column):
    cells = [f"01/0{n}/2024" for n in range(1, 8)]
    assert column(*cells)[0] == cells


@pytest.mark.parametrize("zone", ["", "Z"])
def test_nanoseconds_stay_apart(column, zone):
    cells = [f"2024-01-31T10:00:00.00000000{n}{zone}" for n in range(3)]
    assert column(*cells) == (list(map(pd.Timestamp, cells)), [])


@pytest.mark.parametrize("spelling", ["-{}", "+{}", "{}.0", "{:,}"])
def test_large_integers_stay_apart_beside_missing_values(column, spelling):
    cells = [spelling.format(2**60 + n) for n in range(3)]
    values, warnings = column(*cells, "NA", "-1", missing=["-1"])
    assert ([abs(int(x)) - 2**60 for x in values[:3]], values[3:]) == ([0, 1, 2], [None] * 2)
    assert warnings == []


def test_numbers_that_merge_are_named(column):
    assert "count as one number" in column("0.1", "0.10000000000000000001")[1][0]
    assert column("0.1", "0.10000000000000000000")[1] == []


def test_time_zones_become_utc(column):
    moments, _ = column("2024-01-31T12:00+02:00", "Wed, 31 Jan 2024 10:00:00 GMT")
    assert moments == [pd.Timestamp("2024-01-31 10:00", tz="UTC")] * 2
    assert column("2024-01-31T12:00+02:00", "2024-01-31 10:00:00Z")[0] == moments


@pytest.mark.parametrize("text", ["45292", "20240101", "2024-01", "Jan 2024"])
def test_dates_on_the_users_word(column, text):
    assert column(text, types={"x": "date"})[0] == [pd.Timestamp("2024-01-01")]


@pytest.mark.parametrize(
    ("cells", "option", "choices", "expected"),
    [
        (["1,234", "12"], "decimal", ".,", [1234, 1.234]),
        (["1.234", "987"], "decimal", ".,", [1.234, 1234]),
        (["01/02/2024"], "date_order", ["dmy", "mdy"], pd.to_datetime(["20240201", "20240102"])),
    ],
)
def test_ambiguous_values_stay_text_until_the_user_says(column, cells, option, choices, expected):
    values, (warning,) = column(*cells)
    assert values == cells
    assert re.match(f"line 2: '{cells[0]}' .*{option}=", warning)
    assert [column(*cells, **{option: choice})[0][0] for choice in choices] == list(expected)


def test_other_columns_settle_a_doubt_even_if_ignored(column):
    assert column("1.234", separator=";", beside="0,5")[0] == [1234]
    assert column("01/02/2024", beside="1/31/2024", ignore=["y"])[0] == [pd.Timestamp("20240102")]


@pytest.mark.parametrize(
    ("cells", "expected", "warning"),
    [
        (["$1,200.50", "-$3"], [1200.5, -3], "without '$'"),
        (["12%", "7.5 %"], [12, 7.5], "without '%'"),
        (["1", "2", "4+"], ["1", "2", "4+"], "line 4: '4+'"),
        (["31/01/69"], [pd.Timestamp("1969-01-31")], "two-digit years"),
        (["EU", "NA", "US"], ["EU", None, "US"], 'not_missing=["NA"]'),
        (["US", "NA", "Other"], ["US", None, "Other"], 'not_missing=["NA"]'),
        (["fr", "na"], ["fr", None], 'not_missing=["na"]'),
        (["Gold", "gold"], ["Gold", "gold"], "different categories"),
        (["Yes", "yes"], ["Yes", "yes"], 'types={"x": "boolean"}'),
        (["1", "2 kg", "3 kg"], ["1", "2 kg", "3 kg"], "differs from the others in its unit"),
    ],
)
def test_readings_that_need_a_warning(column, cells, expected, warning):
    values, (given,) = column(*cells)
    assert values == expected
    assert warning in given


@pytest.mark.parametrize(
    ("spelling", "stray", "first"),
    [
        ("{}", "about 9", 1),
        ("{}.5", "**", 1.5),
        ("{} kg", "9 lb", 1),
        ("2023-02-0{}", "2023-02-30", pd.Timestamp("2023-02-01")),
        ("2/2{}/2023", "PRESENT", pd.Timestamp("2023-02-21")),
    ],
)
def test_stray_values_count_as_missing(column, spelling, stray, first):
    values, (warning, *_) = column(*map(spelling.format, EIGHT), stray, stray)
    assert (values[0], values[8:]) == (first, [None, None])
    assert f"line 10: {stray!r} in column 'x' (2 rows)" in warning
    assert "counts as missing" in warning


def test_many_strays_count_as_missing_if_they_are_rare_and_no_codes(column):
    usual = [str(n) for n in range(200)]
    assert column(*usual, *(f"<{n}" for n in range(9)))[0][199:201] == [199, None]
    assert column(*usual, *(f"V{n}" for n in range(9)))[0][199:201] == ["199", "V0"]


@pytest.mark.parametrize(("spelling", "kind"), [("{}.5", "number"), ("2023-02-0{}", "date")])
def test_a_column_of_mostly_words_keeps_them(column, spelling, kind):
    cells = [*map(spelling.format, EIGHT), *["high", "low"] * 4]
    values, (warning,) = column(*cells)
    assert values == cells
    assert f'types={{"x": "{kind}"}} counts such values as missing' in warning
    assert column(*cells, types={"x": kind})[0][8:] == [None] * 8


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["1,338", "196", "311", "702"], "\t"),
        (["1.338", "196", "311", "702"], ";"),
        (["1,338", *EIGHT], "|"),
    ],
)
def test_thousands_among_whole_numbers(column, cells, separator):
    values, (warning,) = column(*cells, separator=separator)
    assert values == [1338, *map(int, cells[1:])]
    assert "between thousands" in warning


def test_a_stray_does_not_make_numbers_of_codes(column):
    cells = [*(f"0{n}" for n in EIGHT), "abroad"]
    assert column(*cells) == (cells, [])


def test_a_stray_leaves_the_order_of_a_date_open(column):
    cells = [*(f"0{n}/0{int(n) % 3 + 1}/2024" for n in EIGHT), "PRESENT"]
    assert column(*cells)[0] == cells
    assert column(*cells, date_order="dmy")[0][::8] == [pd.Timestamp("2024-02-01"), None]


@pytest.mark.parametrize(
    ("cells", "last", "warning"),
    [
        ([*(f"1{n}.5" for n in EIGHT), "9,5"], 9.5, "mixes decimal marks"),
        (["2024-01-31", "Aug. 2011"], pd.Timestamp("2011-08-01"), "has no day"),
        (["2024-01-31", "2024-01-31T11:00+01:00"], pd.Timestamp("2024-01-31 10:00"), "time zone"),
    ],
)
def test_odd_values_with_one_meaning_are_read(column, cells, last, warning):
    values, (given,) = column(*cells)
    assert values[-1] == last
    assert warning in given


def test_a_column_with_both_orders_of_day_and_month_stays_text(column):
    cells = [*(f"2{n}/01/2024" for n in EIGHT), *(f"01/2{n}/2024" for n in EIGHT), "01/02/2024"]
    values, (warning,) = column(*cells)
    assert values == cells
    assert "mixes orders" in warning


def test_a_column_outweighs_an_option_but_a_typing_error_does_not(column):
    assert column("1.5", "2.25", decimal=",")[0] == [1.5, 2.25]
    days = column(*(f"0{n}/09/2024" for n in EIGHT), "09/13/2024", date_order="dmy")[0]
    assert days[::8] == [pd.Timestamp("2024-09-01"), None]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [(['"6,106"', "987"], ",", 6106), (["6.106", "987"], ",", 6.106), (["$6,106"], "\t", 6106)],
)
def test_thousands_by_the_separator_or_the_currency(column, cells, separator, expected):
    values, (warning, *_) = column(*cells, separator=separator)
    assert values[0] == expected
    assert 'decimal=","' in warning


def test_declared_gaps_types_and_orders(column):
    assert column("-999.0", "1.5", "tbd", missing=["-999", "tbd"])[0] == [None, 1.5, None]
    assert column("EU", "NA", not_missing=["NA"]) == (["EU", "NA"], [])
    assert column("1", "2", types={"x": "text"})[0] == ["1", "2"]
    assert column("007", "010", types={"x": "number"})[0] == [7, 10]
    with pytest.raises(ValueError, match="lacks 'XL'"):
        column("S", "XL", orders={"x": ["S", "M"]})


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("row", np.arange(100), True),
        ("customer_id", np.arange(100) * 7, True),
        ("salary", np.arange(100) * 7, False),
        ("paid", np.arange(100) / 7, False),
        ("ticket", pd.Categorical([f"t{n % 70}" for n in range(100)]), True),
        ("city", pd.Categorical([f"c{n % 30}" for n in range(100)]), False),
    ],
)
def test_identifiers(name, values, expected):
    assert suspects.looks_like_identifier(name, pd.Series(values)) == expected


def test_day_numbers():
    assert suspects.looks_like_day_count("joined", pd.Series([44380, 44700, 45001]))
    assert suspects.looks_like_day_count("birth date", pd.Series([25000, 31000]))
    assert not suspects.looks_like_day_count("salary", pd.Series([25000, 44700, 58000]))


def test_rows_that_coincide_naturally_are_no_copies():
    random = np.random.default_rng(0)
    age, answer = random.integers(20, 60, 600), random.integers(0, 5, 600)
    for columns, y in [
        ({"age": age, "sex": answer % 2}, age > 40),
        ({"age": age, "born": 2024 - age}, answer > 2),
        ({f"q{n}": (answer + n) % 5 for n in range(8)}, answer > 2),
    ]:
        assert suspects.count_copied_rows(pd.DataFrame(columns), Label.of(y)) == 0


def test_columns_that_give_the_target_away():
    y = np.arange(100) % 4 == 0
    frame = pd.DataFrame(
        {
            "copy": np.where(y, "gone", "here"),
            "threshold": np.arange(100) - 200.0 * y,
            "gap": np.where(y, np.nan, 1.0),
            "useful": y ^ (np.arange(100) < 10),
            "tiny categories": [f"c{n}" for n in range(100)],
        }
    )
    found = [c.name for c in as_table(frame).columns if gives_target_away(c, Label.of(y))]
    assert found == ["copy", "threshold", "gap"]

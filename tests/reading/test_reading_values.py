"""Numbers, dates, gaps and categories as people write them."""

import numpy as np
import pandas as pd
import pytest

from csd.data.table import as_table
from csd.data.target import binary_target
from csd.discovery.warnings import gives_target_away
from csd.reading import read_table, suspects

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
        *("2024-01-31T00:00:00", "1/31/2024 12:00 AM"),
    ],
)
def test_dates(column, text):
    assert column(text, "0000-00-00") == ([pd.Timestamp("2024-01-31"), None], [])


def test_two_digit_years_in_the_future_are_counted(column):
    _, (warning,) = column("05/17/67", "05/17/67", "05/17/73", "05/17/2067")
    assert "2 date(s) in the future" in warning
    assert "four-digit years" in warning


def test_time_zones_become_utc(column):
    moments, _ = column("2024-01-31T12:00+02:00", "Wed, 31 Jan 2024 10:00:00 GMT")
    assert moments == [pd.Timestamp("2024-01-31 10:00", tz="UTC")] * 2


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
def test_ambiguous_values_are_asked_about(column, cells, option, choices, expected):
    with pytest.raises(ValueError, match=f"line 2: '{cells[0]}' .*--{option.replace('_', '-')}"):
        column(*cells)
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
        (["EU", "NA", "US"], ["EU", None, "US"], "--not-missing NA"),
        (["US", "NA", "Other"], ["US", None, "Other"], "--not-missing NA"),
        (["fr", "na"], ["fr", None], "--not-missing na"),
        (["Gold", "gold"], ["Gold", "gold"], "different categories"),
        (["Yes", "yes"], ["Yes", "yes"], "--type x=boolean"),
        (["1", "2 kg", "3 kg"], ["1", "2 kg", "3 kg"], "differs from the others in its unit"),
    ],
)
def test_readings_that_need_a_warning(column, cells, expected, warning):
    values, (given,) = column(*cells)
    assert values == expected
    assert warning in given


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([*EIGHT, "about 9"], "line 10: 'about 9' in column 'x' is not a number"),
        ([*(f"{n} kg" for n in EIGHT), "9 lb"], "line 10: '9 lb'"),
        ([*(f"2023-02-0{n}" for n in EIGHT), "2023-02-30"], "line 10: '2023-02-30'"),
        ([*(f"1{n}.5" for n in EIGHT), "9,5"], "line 10: '9,5'"),
        (["2024-01-31T10:00Z", "2024-01-31T11:00"], "line 3: .* has no time zone"),
    ],
)
def test_slips_are_refused(column, cells, message):
    with pytest.raises(ValueError, match=message):
        column(*cells)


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
        assert suspects.count_copied_rows(pd.DataFrame(columns), binary_target(y)) == 0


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
    found = [c.name for c in as_table(frame).columns if gives_target_away(c, binary_target(y))]
    assert found == ["copy", "threshold", "gap"]

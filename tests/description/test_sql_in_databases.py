"""In real databases, a rule's SQL selects the rows that `contains` does."""

import datetime
import itertools
import math
import uuid
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

import databases
import numpy as np
import pandas as pd
import pytest
from rule_strategies import AWKWARD

from csd import Subgroup
from csd.data.table import as_table
from csd.description.conditions import Categories, Presence, Range
from csd.description.rounding import with_short_bounds
from csd.model.box import Box, Span, Subset
from csd.model.decoding import decode
from csd.model.encoded_constraints import EncodedConstraints
from csd.model.encoding import encode

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SERVERS = {
    "sqlite": databases.sqlite,
    "duckdb": databases.duck,
    "postgresql": databases.postgresql,
    "mariadb": databases.mariadb,
}


@pytest.fixture(scope="module")
def started():
    with ExitStack() as running:
        yield cache(lambda name: running.enter_context(SERVERS[name]()))


@pytest.fixture(params=SERVERS)
def database(request, started):
    return started(request.param)


def only_on(*servers):
    return pytest.mark.parametrize("database", servers, indirect=True)


class Type(NamedTuple):
    values: list[Any]  # Those that rules are found on.
    dtype: Any
    sql: str  # For all databases, or for each of SERVERS with "|" between them; "-" if it has none.
    unseen: tuple[Any, ...] = ()


def moments(*texts):
    return [pd.Timestamp(text) for text in texts]


def decimals(texts):
    return [Decimal(text) for text in texts.split()]


DOUBLE = "DOUBLE PRECISION"
ODD = (math.nan, -math.nan, math.inf, -math.inf)
WORDS = ["a", "A", "a ", "ä", "NaN", "nan", ""]
DAYS = moments("1969-12-31", "2024-01-02", "2024-01-03", "2024-01-04")
SECONDS = moments("2024-01-02 23:59:59", "2024-01-03", "2024-01-03 00:00:01", "2024-01-03 12:30")
MICROSECONDS = [DAYS[2] + pd.Timedelta(n, "us") for n in (-1, 0, 1, 500_000)]
TIMES = [
    datetime.time.fromisoformat(t) for t in ("00:00", "06:00", "06:00:00.5", "23:59:59.999999")
]
TYPES = {
    "integer": Type([-32768, -1, 0, 32767], "Int16", "SMALLINT", (7,)),
    "large integer": Type([-(2**63) + 1, 2**60, 2**60 + 1, 2**63 - 1], "int64", "BIGINT"),
    "float64": Type([-1e300, 1e-30, 0.3, 0.1 + 0.2, 2.0**60], "float64", DOUBLE, (*ODD, 0.0)),
    "short float64": Type([-0.7, 0.00001, 0.1, 0.7, 950.0], "float64", DOUBLE, ODD),
    "float32": Type([-0.7, 0.1, 0.7, 0.70000005, 3e30], "float32", "REAL|REAL|REAL|FLOAT", ODD),
    "decimal": Type(decimals("0.1 0.4 1.15 4.35"), object, "DECIMAL(38, 18)", (Decimal(1),)),
    "long decimal": Type(
        decimals("0.33333333333333333333 0.66666666666666666667 1.1 1234567.14285714285714285714"),
        object,
        "DECIMAL(38, 20)",
    ),
    "boolean": Type([False, True], "boolean", "BOOLEAN"),
    "text": Type(WORDS[:5], "string", "TEXT", tuple(WORDS[5:])),
    "ordered": Type(WORDS[:4], pd.CategoricalDtype(WORDS[::-1], ordered=True), "VARCHAR(9)"),
    "number category": Type([0.0, 0.1, 2.0], "category", DOUBLE, (*ODD, 3.0)),
    "uuid": Type([uuid.UUID(int=n) for n in (1, 10, 11)], object, "TEXT|UUID|UUID|UUID"),
    "date": Type([day.date() for day in DAYS], object, "DATE", (datetime.date.max,)),
    "midnight": Type(DAYS, "M8[us]", "TIMESTAMP|TIMESTAMP|TIMESTAMP|DATETIME", tuple(SECONDS)),
    "second": Type(SECONDS, "M8[s]", "TIMESTAMP|TIMESTAMP_S|TIMESTAMP(0)|DATETIME"),
    "microsecond": Type(MICROSECONDS, "M8[us]", "TIMESTAMP|TIMESTAMP|TIMESTAMP|DATETIME(6)"),
    "nanosecond": Type(
        [DAYS[2] + pd.Timedelta(n, "ns") for n in (-1, 0, 1, 1000)],
        "M8[ns]",
        "TEXT|TIMESTAMP_NS|-|-",
    ),
    "zoned": Type(
        [moment.tz_localize("UTC") for moment in MICROSECONDS],
        "datetime64[us, Asia/Tokyo]",
        "TIMESTAMP|TIMESTAMPTZ|TIMESTAMPTZ|TIMESTAMP(6) NULL",
    ),
    "time": Type(TIMES, object, "TIME|TIME|TIME|TIME(6)", (datetime.time(6, 0, 0, 1),)),
    "time category": Type(TIMES[:3], "category", "TIME|TIME|TIME|TIME(6)"),
    # Other durations are refused.
    "duration category": Type(
        [pd.Timedelta(n, "h") for n in (0, 1, 36)], "category", "TEXT|INTERVAL|INTERVAL|TEXT"
    ),
}


def sql_type(kind, server):
    types = kind.sql.split("|")
    return types[list(SERVERS).index(server) % len(types)]


def where_it_exists(arguments, cases):
    """Each case on each database that has its last type."""
    pairs = [(s, *case) for s in SERVERS for case in cases if sql_type(TYPES[case[-1]], s) != "-"]
    return pytest.mark.parametrize(("database", *arguments), pairs, indirect=["database"])


each_type = where_it_exists(["name"], [(name,) for name in TYPES])


def cell(value, database):
    """As text, from which a database reads its own type. SQLite has only numbers and text."""
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, pd.Timestamp) and value.tz:
        if database.name == "mariadb":
            return str(value.tz_convert(None) - pd.Timedelta("3h30min"))
        return str(value.tz_convert("UTC"))
    if database.name == "sqlite" and isinstance(value, float | Decimal):
        return float(value)
    if isinstance(value, float) and not math.isfinite(value):
        sign = "-" * (math.copysign(1, value) < 0 and database.name == "duckdb")
        return None if database.name == "mariadb" else str(value).replace("nan", f"{sign}nan")
    return str(value)


def load(database, kind):
    """The column in the database, and the same in pandas."""
    values = [*kind.values, *kind.unseen, *[None] * (kind.dtype != "int64")]
    if database.name == "mariadb":  # It has no infinity.
        values = [value for value in values if value not in (math.inf, -math.inf)]
    frame = pd.DataFrame({"x": pd.Series(values, dtype=kind.dtype)})
    if kind.dtype == "float32":
        values = [value and float(np.float32(value)) for value in values]
    database.load(sql_type(kind, database.name), [cell(value, database) for value in values])
    return frame


@cache
def found_rules(name):
    """Whatever a search could return, as it is and rounded, after saving."""
    kind = TYPES[name]
    values = [*kind.values, *[None] * (kind.dtype != "int64")]
    table = as_table(pd.DataFrame({"x": pd.Series(values, dtype=kind.dtype)}))
    problem = encode(table, np.ones(len(values), np.int64))
    problem = problem.under(EncodedConstraints(max_categories=9))  # Also gives `not in`.
    runs = [(0, -1), *itertools.combinations_with_replacement(range(len(kind.values)), 2)]
    rules = {}
    for (low, high), missing in itertools.product(runs, (False, True)):
        subset = Subset(frozenset(range(low, high + 1)), missing)
        cut = subset if problem.nominal[0] else Span(low, high, missing)
        rule = with_short_bounds(decode(problem, Box({0: cut})), table)
        rules |= dict.fromkeys(Subgroup.from_json(r.to_json()) for r in (rule, rule.rounded()))
    return list(rules)


def ranges(bounds):
    sides = (side for bound in bounds for side in ((bound, None), (None, bound)))
    return [Subgroup((Range("x", 0, *side, m),)) for side in sides for m in (False, True)]


def check(database, frame, rules, dialects=None):
    for rule in rules:
        expected = np.flatnonzero(rule.contains(frame)).tolist()
        for sql in {rule.to_sql(dialect) for dialect in dialects or database.dialects}:
            assert database.rows_where(sql) == expected, sql


@each_type
def test_every_rule_on_every_type(database, name):
    check(database, load(database, TYPES[name]), found_rules(name))


@where_it_exists(
    ("found_on", "applied_to"),
    [
        ("date", "midnight"),
        ("date", "microsecond"),
        ("date", "nanosecond"),
        ("second", "date"),
        ("microsecond", "date"),
        ("integer", "float64"),
        ("float64", "large integer"),
        ("short float64", "integer"),
        ("short float64", "decimal"),
        ("decimal", "short float64"),
        ("float32", "float64"),
        ("time category", "time"),
    ],
)
def test_a_rule_from_another_type(database, found_on, applied_to):
    check(database, load(database, TYPES[applied_to]), found_rules(found_on))


@pytest.mark.parametrize(
    ("found_on", "applied_to"), [("nanosecond", "microsecond"), ("microsecond", "second")]
)
def test_with_its_dialect_a_bound_may_be_finer_than_the_column(database, found_on, applied_to):
    rules = found_rules(found_on)
    check(database, load(database, TYPES[applied_to]), rules, [database.name])


@only_on("duckdb", "postgresql")  # In the others, SQL cannot tell float32 from float64.
def test_a_value_on_the_bound_stays_inside_in_float32(database):
    """Drivers hand the float32 0.7 to Python as the float64 0.7, and the search takes that."""
    random = np.random.default_rng(0)
    short = [float(f"{x:.{n}g}") for n in range(1, 10) for x in 10 ** random.uniform(-3, 6, 4)]
    long = random.normal(size=10).tolist()
    frame = load(database, Type(short + long, "float32", "REAL"))
    check(database, frame, ranges(short))
    check(database, frame, ranges(long), [database.name])


def test_every_bound_is_read_as_the_float_that_it_is(database):
    random, count = np.random.default_rng(0), 1000 if database.name == "sqlite" else 50
    long = random.normal(size=count) * 10.0 ** random.integers(-30, 30, count)
    bounds = [*long.tolist(), *(float(f"{x:.{n % 16 + 1}g}") for n, x in enumerate(long))]
    for start in range(0, len(bounds), 100):
        some = bounds[start : start + 100]
        database.load(DOUBLE, [cell(bound, database) for bound in some])
        for (row, bound), dialect in itertools.product(enumerate(some), database.dialects):
            sql = Subgroup((Range("x", 0, bound, bound),)).to_sql(dialect)
            assert row in database.rows_where(sql), sql


@each_type
def test_presence_in_a_column_of_unknown_type(database, name):
    """As in the rules of earlier releases. Without a dialect, the text "NaN" passes for NaN."""
    rules = [Subgroup((Presence("x", 0, missing),)) for missing in (False, True)]
    check(database, load(database, TYPES[name]), rules, [database.name] if name == "text" else None)


@only_on("postgresql")
def test_nan_among_decimals(database):
    frame = load(database, Type([1.5, 2.5, math.nan], "float64", "NUMERIC"))
    check(database, frame, [*ranges([2]), Subgroup((Presence("x", 0, True),))])


def test_awkward_names_and_texts(database):
    texts = [*AWKWARD, "\\", "\\n", "''", "${a}", "{x}", "a\r\n", "'; DROP TABLE t; --", "😀"]
    texts += ["a\0b"] * (database.name != "postgresql")
    database.load("TEXT CHARSET utf8mb4" if database.name == "mariadb" else "TEXT", texts)
    for row, text in enumerate(texts):
        for dialect in [database.name] if "\0" in text else database.dialects:
            sql = Subgroup((Categories("x", 0, (text,)),)).to_sql(dialect)
            assert database.rows_where(sql) == [row], sql
    [condition] = found_rules("short float64")[-1].conditions
    for name in (text for text in texts if text.strip() == text != "" and max(text) < "😀"):
        if "\0" not in name:
            database.load(DOUBLE, ["1", "1000"], name)
            for dialect in database.dialects:
                sql = Subgroup((replace(condition, feature=name),)).to_sql(dialect)
                assert database.rows_where(sql) == [1], sql


@pytest.mark.parametrize(
    ("form", "dialect"),
    [
        *((f"%Y-%m-%d{time}", None) for time in ("", " %H:%M", " %X", " %X.000", " %X.%f000")),
        ("%Y-%m-%dT%X", "sqlite"),
    ],
)
def test_sqlite_holds_dates_as_text_in_several_forms(form, dialect):
    with databases.sqlite() as database:
        database.load("DATE", [day.strftime(form) for day in DAYS])
        check(database, pd.DataFrame({"x": DAYS}), found_rules("date"), [dialect])


def test_with_its_dialect_sqlite_may_hold_any_time_zone():
    zoned = TYPES["zoned"]
    with databases.sqlite() as database:
        for write in (
            lambda moment: str(moment.tz_convert("Asia/Kolkata")),
            lambda moment: moment.isoformat().replace("+00:00", "Z"),
            lambda moment: str(moment.tz_convert(None)),
        ):
            database.load("TEXT", list(map(write, zoned.values)))
            check(database, pd.DataFrame({"x": zoned.values}), found_rules("zoned"), ["sqlite"])


def test_with_its_dialect_sqlite_reports_a_column_that_it_lacks():
    with databases.sqlite() as database, pytest.raises(Exception, match="no such column: age"):
        database.load("INTEGER", [1])
        database.rows_where(Subgroup((Range("age", 0, 40),)).to_sql("sqlite"))

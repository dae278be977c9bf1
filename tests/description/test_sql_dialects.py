"""The dialects as a parser reads them. test_sql_in_databases.py runs those that can run here."""

import datetime

import duckdb
import pandas as pd
import pytest
import sqlglot
from rule_strategies import AWKWARD
from sqlglot import exp
from test_sql_in_databases import TYPES, found_rules

from csd import Subgroup
from csd.description.conditions import Categories, Presence, Range
from csd.settings.finding import DIALECTS

PARSERS = {"mariadb": "mysql", "mssql": "tsql", "postgresql": "postgres", "sqlserver": "tsql"}
EVERY_KIND = [
    *(rule for name in TYPES for rule in found_rules(name)[1::11]),
    *(Subgroup((Presence("x", 0, missing),)) for missing in (False, True)),
]


def parsed(rule, dialect):
    query = f"SELECT 1 FROM t WHERE {rule.to_sql(dialect)}"
    return sqlglot.parse_one(query, read=PARSERS.get(dialect, dialect)).args["where"]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_kind_of_rule_parses_and_names_only_its_column(dialect):
    for rule in EVERY_KIND:
        names = {column.name for column in parsed(rule, dialect).find_all(exp.Column)}
        assert names == set(rule.features), rule.to_sql(dialect)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_names_and_texts_arrive_as_they_are(dialect):
    for text in filter(None, [*AWKWARD, "\\", "\\n", "''", '""', "[a]", "a.b", "{x}", "a\r\n"]):
        name = text.replace(".", "") if dialect == "bigquery" else text  # Its names have no dots.
        where = parsed(Subgroup((Categories(name, 0, (text, "z")),)), dialect)
        assert [column.name for column in where.find_all(exp.Column)] == [name]
        assert [literal.this for literal in where.find(exp.In).expressions] == [text, "z"]


@pytest.mark.parametrize("dialect", ["bigquery", "redshift", "snowflake", "spark", "trino"])
def test_translated_to_duckdb_it_keeps_the_last_day_and_leaves_nan_out(dialect):
    days = [datetime.date(2024, 1, day) for day in (1, 2, 3, 4, 3)]
    frame = pd.DataFrame({"day": days, "size": [2, 2, 2, 2, float("nan")]})
    rule = Subgroup.from_bounds(frame, [datetime.datetime(2024, 1, 1, 12), 1.5], [days[2], None])
    # Redshift and Snowflake spell NaN as PostgreSQL does, and DuckDB in lower case.
    where = parsed(rule, dialect).sql("duckdb").replace("'NaN'", "'nan'")
    rows = ", ".join(f"({n}, '{d}'::DATE, '{size}'::DOUBLE)" for n, d, size in frame.itertuples())
    found = duckdb.sql(f"SELECT n FROM (VALUES {rows}) t(n, day, size) {where}").fetchall()
    assert found == [(1,), (2,)]


@pytest.mark.parametrize(
    ("dialect", "text", "literal"),
    [
        ("spark", "${env:HOME}", r"'\u0024{env:HOME}'"),
        ("bigquery", "it's\n", r"'it\'s\n'"),
        ("sqlserver", "a\\\nb", "N'a\\' + N'\nb'"),
    ],
)
def test_escapes_that_the_parser_does_not_insist_on(dialect, text, literal):
    assert Subgroup((Categories("x", 0, (text,)),)).to_sql(dialect).endswith(f" IN ({literal})")


def test_what_cannot_be_written_is_named():
    with pytest.raises(ValueError, match=r"one of athena, .* not 'Spark'; did you mean 'spark'"):
        Subgroup(empty=True).to_sql("Spark")
    with pytest.raises(ValueError, match="NUL"):
        Subgroup((Range("a\0", 0, 1),)).to_sql()
    with pytest.raises(ValueError, match="NUL"):
        Subgroup((Categories("a", 0, ("\0",)),)).to_sql("postgresql")

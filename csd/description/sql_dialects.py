"""How each database writes names and values, and what it needs to compare them as numpy does.

In the templates, {x} is the column and {value} a literal.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from csd._utils.parameters import suggestion
from csd.description.bounds import comparable, has_nanoseconds
from csd.settings.finding import DIALECTS


@dataclass(frozen=True)
class Quotes:
    template: str
    escapes: Mapping[str, str]  # Replaced in this order.

    def around(self, text: str) -> str:
        if "\0" in text and "\0" not in self.escapes:
            raise ValueError(f"this SQL cannot write {text!r}: it has a NUL character")
        for plain, escaped in self.escapes.items():
            text = text.replace(plain, escaped)
        return self.template.format(text)


@dataclass(frozen=True)
class TypedDates:
    """Timestamp literals, with which the database compares a DATE as its midnight."""

    literal: str = "TIMESTAMP '{value}'"
    column: str = "{x}"
    nanosecond_literal: str | None = None  # None if the database holds only microseconds.

    @classmethod
    def to_nanoseconds(cls, literal: str) -> Self:
        return cls(literal, nanosecond_literal=literal)

    def comparison(self, x: str, bound: np.datetime64, is_lower: bool) -> str:
        if self.nanosecond_literal and has_nanoseconds(bound):
            literal = self.nanosecond_literal
        else:
            literal, bound = self.literal, comparable(bound, np.dtype("M8[us]"), is_lower)
        value = literal.format(value=_shortest(bound, "s"))
        return f"{self.column.format(x=x)} {'>=' if is_lower else '<='} {value}"


@dataclass(frozen=True)
class TextDates:
    """Plain texts. SQLite compares them as such, and other databases cast them to the column."""

    zone: str = ""
    column: str = "{x}"

    def comparison(self, x: str, bound: np.datetime64, is_lower: bool) -> str:
        x = self.column.format(x=x)
        if not is_lower:
            # As text, one moment is the greater the more zeros it is written with.
            return f"{x} <= '{np.datetime_as_string(bound, 'ns').replace('T', ' ')}{self.zone}'"
        term = f"{x} >= '{_shortest(bound, 's' if self.zone else 'D')}{self.zone}'"
        day = bound.astype("M8[D]")
        # Cast to a DATE, the text would lose its time and let in that day's midnight.
        return term if self.zone or day == bound else f"{term} AND {x} > '{day}'"


def _shortest(moment: np.datetime64, coarsest: str) -> str:
    units: list[Any] = ["D", "m", "s"] if coarsest == "D" else ["s"]
    for unit in units:
        if moment.astype(f"M8[{unit}]") == moment:
            return np.datetime_as_string(moment, unit).replace("T", " ")
    return str(moment).replace("T", " ").rstrip("0")


@dataclass(frozen=True)
class Dialect:
    """The defaults are one text for SQLite, DuckDB and PostgreSQL."""

    names: Quotes = Quotes('"{}"', {'"': '""'})
    texts: Quotes = Quotes("'{}'", {"'": "''", "\0": "' || char(0) || '"})
    exact_text: str = "{x}"  # The column, such that case and accents count.
    booleans: tuple[str, str] = ("FALSE", "TRUE")

    # The test for NaN, which {no} negates. None if the database has no NaN.
    nan: str | None = "CAST({x} AS CHAR(32)) {no}IN ('NaN', 'nan', '-nan')"
    nan_in_any_type: str | None = None  # If `nan` needs numbers, or takes a text for one.
    decimal_as_double: str = "CAST({x} AS DOUBLE PRECISION)"
    long_float: str = "{value}"
    # A short and a long bound that become {narrow} for a column of float32. COALESCE gives its
    # first argument, in the type that both have in common.
    for_float32: tuple[str, str] = ("COALESCE({value}, {x})", "COALESCE({value}, {x})")

    dates: TypedDates | TextDates = TextDates()
    utc_dates: TypedDates | TextDates = TextDates("+00:00")
    time: str | None = None  # None for plain texts, as in `TextDates`.

    def nan_test(self, is_numeric: bool | None) -> str | None:
        """For a column of numbers, of something else, or with None of an unknown type."""
        if is_numeric is None:
            return self.nan_in_any_type or self.nan
        return self.nan if is_numeric else None


def _if_float32(test: str) -> str:
    return f"CASE WHEN {test} THEN {{narrow}} ELSE {{value}} END"


_AS_THEY_ARE = ("{value}", "{value}")
_BACKTICKS = Quotes("`{}`", {"`": "``"})
_BACKSLASHES = {"\\": r"\\", "\n": r"\n", "\r": r"\r"}
_ESCAPED_TEXTS = Quotes("'{}'", _BACKSLASHES | {"'": r"\'", "\0": r"\u0000"})
_TEXTS_WITH_CHR = Quotes("'{}'", {"'": "''", "\0": "' || chr(0) || '"})
_UTC_TIMESTAMP = TypedDates("TIMESTAMP '{value}+00:00'")

# SQLite's `datetime` converts to UTC, but rounds, so the fraction of a second is set aside.
_ZONE = "ltrim(substr({x}, 20), '.0123456789')"
_FRACTION = f"replace(substr({{x}}, 20), {_ZONE}, '')"
_SQLITE = Dialect(
    names=_BACKTICKS,  # In double quotes, the name of a column that does not exist is a text.
    nan=None,
    for_float32=_AS_THEY_ARE,
    dates=TextDates(column="replace({x}, 'T', ' ')"),
    utc_dates=TextDates(column=f"datetime(substr({{x}}, 1, 19) || {_ZONE}) || {_FRACTION}"),
)
_DUCKDB = Dialect(
    texts=_TEXTS_WITH_CHR,
    nan="{no}isnan({x})",
    nan_in_any_type="{no}(typeof({x}) IN ('FLOAT', 'DOUBLE') AND isnan(TRY_CAST({x} AS DOUBLE)))",
    decimal_as_double="CAST(CAST({x} AS VARCHAR) AS DOUBLE)",  # The direct cast rounds twice.
    for_float32=("{value}", _if_float32("typeof({x}) = 'FLOAT'")),
    dates=TypedDates(nanosecond_literal="TIMESTAMP_NS '{value}'"),
    utc_dates=TypedDates("'{value}+00:00'"),
)
_POSTGRESQL = Dialect(
    texts=Quotes("'{}'", {"'": "''"}),
    nan="CAST({x} AS TEXT) {no}IN ('NaN')",
    nan_in_any_type="{no}(CAST({x} AS TEXT) = 'NaN' "
    "AND CAST(pg_typeof({x}) AS TEXT) IN ('real', 'double precision', 'numeric'))",
    long_float="CAST({value} AS DOUBLE PRECISION)",
    for_float32=("COALESCE({value}, {x})", _if_float32("CAST(pg_typeof({x}) AS TEXT) = 'real'")),
    dates=TypedDates(),
    utc_dates=TypedDates("'{value}+00:00'"),
)
_MYSQL = Dialect(
    names=_BACKTICKS,
    texts=Quotes("'{}'", {"\\": r"\\", "'": "''", "\0": r"\0"}),
    exact_text="CAST(CONVERT({x} USING utf8mb4) AS BINARY)",
    nan=None,
    decimal_as_double="{x}",
    for_float32=_AS_THEY_ARE,
    dates=TypedDates(),
    utc_dates=TypedDates("CONVERT_TZ('{value}', '+00:00', @@session.time_zone)"),
)
_SPARK = Dialect(
    names=_BACKTICKS,
    # Spark substitutes ${variables} even in quotes.
    texts=Quotes("'{}'", {**_ESCAPED_TEXTS.escapes, "${": r"\u0024{"}),
    nan="{no}isnan({x})",
    nan_in_any_type="{no}(typeof({x}) IN ('float', 'double') AND CAST({x} AS STRING) = 'NaN')",
    decimal_as_double="{x}",
    for_float32=(_if_float32("typeof({x}) = 'float'"),) * 2,
    dates=TypedDates(),
    utc_dates=_UTC_TIMESTAMP,
)
_BIGQUERY = Dialect(
    names=Quotes("`{}`", _BACKSLASHES | {"`": r"\`"}),
    texts=_ESCAPED_TEXTS,
    nan="{no}IS_NAN({x})",
    nan_in_any_type="{no}(TYPEOF({x}) = 'FLOAT64' AND LOWER(CAST({x} AS STRING)) = 'nan')",
    decimal_as_double="CAST({x} AS FLOAT64)",
    for_float32=_AS_THEY_ARE,
    dates=TypedDates("DATETIME '{value}'", "CAST({x} AS DATETIME)"),  # A TIMESTAMP needs the cast.
    utc_dates=_UTC_TIMESTAMP,
    time="TIME '{value}'",
)
_SNOWFLAKE = Dialect(
    texts=_ESCAPED_TEXTS,
    nan="CAST({x} AS VARCHAR) {no}IN ('NaN')",
    for_float32=_AS_THEY_ARE,
    dates=TypedDates.to_nanoseconds("CAST('{value}' AS TIMESTAMP_NTZ)"),
    utc_dates=TypedDates.to_nanoseconds("CAST('{value} +00:00' AS TIMESTAMP_TZ)"),
    time="CAST('{value}' AS TIME)",
)
_REDSHIFT = Dialect(
    texts=Quotes("'{}'", {"\\": r"\\", "'": "''"}),
    nan=_POSTGRESQL.nan,
    dates=TypedDates(),
    utc_dates=_POSTGRESQL.utc_dates,
)
_TRINO = Dialect(
    texts=_TEXTS_WITH_CHR,
    nan="{no}is_nan(CAST({x} AS DOUBLE))",
    nan_in_any_type="{no}(typeof({x}) IN ('real', 'double') AND CAST({x} AS VARCHAR) = 'NaN')",
    for_float32=("{value}", _if_float32("typeof({x}) = 'real'")),
    dates=TypedDates.to_nanoseconds("TIMESTAMP '{value}'"),
    utc_dates=TypedDates.to_nanoseconds("TIMESTAMP '{value} UTC'"),
    time="TIME '{value}'",
)
_SQL_SERVER = Dialect(
    names=Quotes("[{}]", {"]": "]]"}),
    # A backslash at the end of a line would continue it.
    texts=Quotes(
        "N'{}'", {"'": "''", "\\\n": "\\' + N'\n", "\\\r": "\\' + N'\r", "\0": "' + NCHAR(0) + N'"}
    ),
    exact_text="{x} COLLATE Latin1_General_BIN2",
    booleans=("0", "1"),
    nan=None,
    for_float32=_AS_THEY_ARE,
    dates=TypedDates.to_nanoseconds("CAST('{value}' AS DATETIME2)"),
    utc_dates=TypedDates.to_nanoseconds("CAST('{value} +00:00' AS DATETIMEOFFSET)"),
    time="CAST('{value}' AS TIME)",
)
_BY_NAME = {
    None: Dialect(),
    "athena": _TRINO,
    "bigquery": _BIGQUERY,
    "databricks": _SPARK,
    "duckdb": _DUCKDB,
    "mariadb": _MYSQL,
    "mssql": _SQL_SERVER,
    "mysql": _MYSQL,
    "postgres": _POSTGRESQL,
    "postgresql": _POSTGRESQL,
    "redshift": _REDSHIFT,
    "snowflake": _SNOWFLAKE,
    "spark": _SPARK,
    "sqlite": _SQLITE,
    "sqlserver": _SQL_SERVER,
    "trino": _TRINO,
}


def dialect_called(name: Any) -> Dialect:
    if name is not None and name not in DIALECTS:
        known = ", ".join(DIALECTS)
        raise ValueError(
            f"dialect must be one of {known}, not {name!r}{suggestion(name, DIALECTS)}"
        )
    return _BY_NAME[name]

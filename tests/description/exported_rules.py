"""Runs a rule's exports: its query in pandas, and its SQL in SQLite."""

import sqlite3
import warnings
from contextlib import closing

import pandas as pd


def by_query(subgroup, df):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "a pandas query cannot name")
        query = subgroup.to_query()
    return df.index.isin(df.query(query).index).tolist()


def by_sql(subgroup, frame, dialect=None):
    columns = [_stored(column) for _, column in frame.items()]
    names = ", ".join('"' + name.replace('"', '""') + '"' for name in frame)
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE t ({names})")
        marks = ", ".join("?" * len(columns))
        database.executemany(f"INSERT INTO t VALUES ({marks})", zip(*columns, strict=True))
        found = database.execute(
            f"SELECT _rowid_ FROM t WHERE {subgroup.to_sql(dialect)}"
        ).fetchall()
    return [(row + 1,) in found for row in range(len(frame))]


def _stored(column):
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_convert("UTC")
    return [
        None if pd.isna(cell) else cell if isinstance(cell, int | float) else str(cell)
        for cell in column.astype(object).tolist()
    ]

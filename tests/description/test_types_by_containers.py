"""Every column type in every container: all forms of the rule select the planted rows.

A column's values lie as close together as its type allows, so that a lossy conversion merges some.
The target is a planted rule, and so owes nothing to the library's own view of the values.
"""

import datetime
import enum
import itertools
import random
import uuid
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from exported_rules import by_query, by_sql
from printed_rules import rows_of

from csd import Constraints, Exact, Subgroup
from csd.cli import main
from csd.reading import read_table

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

STEPS = range(5)
MIDNIGHT = pd.Timestamp("2024-03-01")
NANOSECONDS = [MIDNIGHT + pd.Timedelta(n, "ns") for n in (-1, 0, 1, 999, 1000)]
TIMES = ["00:00", "06:00", "06:00:01", "12:10", "23:59:59"]
WORDS = ["it's", 'a "b"', "größe", "x, y", "2020-01"]
Colour = enum.Enum("Colour", "red green blue grey pink")


class Kind(NamedTuple):
    values: list[Any]  # Ascending, if they have an order.
    dtype: Any
    is_ordered: bool = True
    containers: str = "numpy rows pandas backed arrow polars csv parquet xlsx"


# A sheet holds 15 digits and milliseconds, and no time zone. Text holds no type.
NO_SHEET = "numpy rows pandas backed arrow polars csv parquet"
MEMORY = "numpy rows pandas backed arrow polars"
TYPED = f"{MEMORY} parquet"
KINDS = {
    "float": Kind([-0.7, 0.1, 0.7, 0.9, 2.675], "float64"),
    "adjacent floats": Kind([0.3 + i * 2**-54 for i in STEPS], "float64", True, NO_SHEET),
    "float32": Kind([0.1, 0.3, 0.7, 0.70000005, 0.9], "float32"),
    "float16": Kind([0.1, 0.3, 0.7, 0.9, 65504], "float16", True, "numpy pandas"),
    "int8": Kind([-128, -1, 0, 1, 127], "Int8"),
    "large": Kind([2**60 + i for i in STEPS], "Int64", True, NO_SHEET),
    "large negative": Kind([-(2**53) - 3 + i for i in STEPS], "Int64", True, NO_SHEET),
    "unsigned": Kind([2**64 - 5 + i for i in STEPS], "UInt64", True, NO_SHEET),
    "decimal": Kind([Decimal(t) for t in ("0.1", "0.4", "0.7", "1.15", "4.35")], object),
    "large decimal": Kind([Decimal(2**60 + i) for i in STEPS], object, True, TYPED),
    # From a file, these are merged with a warning.
    "fine decimal": Kind([1 + Decimal(i) / 10**20 for i in STEPS], object, True, MEMORY),
    "boolean": Kind([False, True], "boolean", False),
    "text": Kind(WORDS, "string", False),
    "category": Kind(WORDS, "category", False),
    "number category": Kind([1, 2, 3, 10, 20], "category", False, "pandas backed arrow"),
    "ordered": Kind(WORDS, pd.CategoricalDtype(WORDS, ordered=True)),
    "decimal category": Kind([Decimal(i) / 10 for i in STEPS], "category", False, "pandas"),
    "uuid": Kind([uuid.UUID(int=i) for i in STEPS], object, False, "numpy rows pandas"),
    "enum": Kind(list(Colour), object, False, "numpy rows pandas"),
    "bytes": Kind([word.encode() for word in WORDS], object, False, TYPED),
    "day": Kind([datetime.date(year, 12, 31) for year in (1901, 1969, 1970, 2024, 9999)], object),
    "second": Kind([MIDNIGHT + pd.Timedelta(i - 2, "s") for i in STEPS], "datetime64[s]"),
    "nanosecond": Kind(NANOSECONDS, "datetime64[ns]", True, NO_SHEET),
    "zoned nanosecond": Kind(
        [moment.tz_localize("UTC") for moment in NANOSECONDS],
        "datetime64[ns, Asia/Tokyo]",
        True,
        NO_SHEET,
    ),
    "month": Kind(
        list(pd.period_range("2023-11", periods=5, freq="M")),
        "period[M]",
        True,
        "numpy rows pandas backed arrow csv parquet",
    ),
    "time": Kind(
        [datetime.time.fromisoformat(text) for text in TIMES], object, True, f"{TYPED} xlsx"
    ),
    "microsecond time": Kind([datetime.time(6, 0, 0, i) for i in STEPS], object, True, TYPED),
    "duration": Kind([pd.Timedelta(i, "D") for i in STEPS], "timedelta64[ns]", True, TYPED),
}
FILES = ("csv", "parquet", "xlsx")
CASES = [
    (name, container, has_missing)
    for name, kind in KINDS.items()
    for container in kind.containers.split()
    for has_missing in (False, True)
]


def may_be_refused(name, container, has_missing):
    """All other input must work, so that refusing is no way to pass."""
    return (
        name in ("unsigned", "fine decimal", "duration")
        or (name.startswith("large") and has_missing)
        or (name == "bytes" and container not in FILES)
        or (name == "month" and container in ("numpy", "rows", "backed"))
    )


def planted(kind, has_missing, chance):
    """Each value of x0 with each of a plain x1, twice, and the rows of a random rule on both."""
    n = len(kind.values)
    size = chance.randrange(1, n)
    first = chance.randrange(n - size + 1)
    inside = [*range(first, first + size)] if kind.is_ordered else chance.sample(range(n), size)
    inside += [n] * chance.randrange(2)  # Stands for "missing".
    rows = list(itertools.product(range(n + has_missing), (0.5, 1.5))) * 2
    chance.shuffle(rows)
    cells = [[*kind.values, None][code] for code, _ in rows]
    frame = pd.DataFrame({"x0": pd.Series(cells, dtype=kind.dtype), "x1": [x for _, x in rows]})
    return frame, [code in inside and x > 1 for code, x in rows]


def as_arrow(frame):
    """Without pandas' notes on its own types, as other programs write it."""
    return pa.table(frame).replace_schema_metadata()


def in_memory(frame, container):
    if container == "pandas":
        return frame
    if container == "numpy" and frame["x0"].dtype.kind == "f":
        return frame.to_numpy(frame["x0"].dtype)
    if container in ("numpy", "rows"):
        cells = frame.astype(object).where(frame.notna(), None).to_numpy()
        return cells if container == "numpy" else cells.tolist()
    table = as_arrow(frame)
    if container == "backed":
        return table.to_pandas(types_mapper=pd.ArrowDtype)
    return table if container == "arrow" else pl.from_arrow(table)


def as_a_database_holds_it(frame):
    def cell(value):
        if isinstance(value, Decimal):
            return int(value) if value == int(value) else float(value)
        if isinstance(value, uuid.UUID | enum.Enum):
            return str(value)
        return value.start_time if isinstance(value, pd.Period) else value

    column = frame["x0"]
    if str(column.dtype).startswith(("dictionary", "timestamp")):
        column = pa.array(column).to_pandas()
    if isinstance(column.dtype, pd.CategoricalDtype):
        categories = column.cat.categories
        texts = {c: str(c) for c in categories if isinstance(c, Decimal)}
        return frame.assign(x0=column.cat.rename_categories(texts))
    cells = pd.Series(map(cell, column.astype(object)), dtype=object)
    return frame.assign(x0=column if column.dtype.kind == "M" else cells)


def check_forms(rule, X, frame, expected):
    plain = as_a_database_holds_it(frame)
    assert rows_of(str(rule), plain) == expected
    loaded = Subgroup.from_json(rule.to_json())
    assert loaded == rule
    for form in (loaded, loaded.rounded()):
        assert form.contains(X).tolist() == expected
        assert by_query(form, frame) == expected
        assert by_sql(form, plain) == expected


def search_in_memory(frame, expected, container, most):
    X = in_memory(frame, container)
    try:
        model = Exact(2, constraints=Constraints(max_categories=most)).fit(X, expected)
    except ValueError as error:
        return str(error)
    assert (model.status_, model.predict(X).tolist()) == ("optimal", expected)
    if isinstance(X, pd.DataFrame):
        frame = X
    elif container in ("numpy", "rows") and frame["x0"].dtype.kind == "f":
        frame = pd.DataFrame(np.array(X, getattr(X, "dtype", float)), columns=frame.columns)
    check_forms(model.subgroup_, X, frame, expected)
    return None


def write_sheet(frame, path):
    """pandas would write times of day as text."""
    frame.to_excel(path, index=False)
    book = openpyxl.load_workbook(path)
    for row, value in enumerate(frame["x0"], 2):
        if isinstance(value, datetime.time):
            book.active.cell(row, 1, value)
    book.save(path)


def search_in_file(frame, expected, container, most, folder, capsys):
    path, rules, marked = (str(folder / n) for n in (f"t.{container}", "r.json", "m.parquet"))
    labelled = frame.assign(y=np.array(expected, int))
    if container == "parquet":
        pq.write_table(as_arrow(labelled), path)
    elif container == "csv":
        labelled.to_csv(path, index=False)
    else:
        write_sheet(labelled, path)
    limit = [] if most is None else ["--max-categories", str(most)]
    status = main(["find", path, "--target", "y", "--hold-out", "0", "--save", rules, *limit])
    printed, told = capsys.readouterr()
    rule = Subgroup() if status else Subgroup.from_json((folder / "r.json").read_text())
    if "x0" not in rule.features:
        return told
    assert main(["apply", rules, path, "-o", marked]) == 0
    assert pq.read_table(marked)["subgroup"].to_pylist() == expected
    read = read_table(path, warn=lambda _: None)
    check_forms(rule, read, read, expected)
    shown = printed.partition("\nRule ")[2].partition("\nSize ")[0]
    assert rows_of(" ".join(line.strip() for line in shown.splitlines()), read) == expected
    return None


@pytest.mark.parametrize(("name", "container", "has_missing"), CASES)
def test_every_form_selects_the_planted_rows(name, container, has_missing, tmp_path, capsys):
    chance = random.Random(f"{name} {container} {has_missing}")
    for most in (None, 2) if container not in FILES else chance.sample([None, 2], 1):
        frame, expected = planted(KINDS[name], has_missing, chance)
        if container in FILES:
            refusal = search_in_file(frame, expected, container, most, tmp_path, capsys)
        else:
            refusal = search_in_memory(frame, expected, container, most)
        if refusal is not None:
            assert may_be_refused(name, container, has_missing), refusal
            assert "'x0'" in refusal

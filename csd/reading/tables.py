"""A file's table, first with its values as they stand and then with typed columns."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csd.reading import arff, json_tables, parquet
from csd.reading.archives import unpack
from csd.reading.cells import Cells
from csd.reading.charsets import as_utf8
from csd.reading.choices import Choices
from csd.reading.delimited import split_text
from csd.reading.folders import read_folder
from csd.reading.frames import arrow_table
from csd.reading.grid import Grid
from csd.reading.layout import Layout, find_layout
from csd.reading.limits import check_limit, check_lines
from csd.reading.numbers import to_series
from csd.reading.options import ReadOptions, find_column
from csd.reading.row_numbers import row_number_columns
from csd.reading.source import Format, format_of, is_folder, is_path, load
from csd.reading.stata import read_stata
from csd.reading.suspects import looks_like_times
from csd.reading.typed import type_columns
from csd.reading.workbook import Sheet, read_sheet
from csd.settings import Settings, named, typed


@dataclass(frozen=True)
class RawTable:
    format: Format
    columns: dict[str, Any]  # Arrow arrays: of text, or if `is_typed` of any type.
    headings: list[str]
    lines: np.ndarray  # Where each row stands in the file.
    separator: str | None = None
    sheet_values: dict[str, list[Any]] | None = None  # What a workbook stores for each cell.
    is_plain_utf8: bool = True
    layout: Layout | None = None
    typed_names: frozenset[str] = frozenset()  # The columns whose types the source gives.

    @property
    def is_typed(self) -> bool:
        """Does the source name its columns and store their types, unlike CSV or a sheet?"""
        return self.layout is None

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    def find(self, wanted: str) -> str:
        """As `find_column`, but the error also says if the name stands outside the header."""
        try:
            return find_column(wanted, self.names)
        except ValueError:
            if self.layout is None or not (whereabouts := self.layout.whereabouts(wanted)):
                raise
        raise ValueError(f"the table has no column {wanted!r}: {whereabouts}")


class TypedTable(NamedTuple):
    frame: pd.DataFrame
    choices: dict[str, Choices]


def read_table(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read a file as `csd find` does.

    Parameters
    ----------
    path : str or path
        Delimited text, xlsx, Parquet, Arrow, Stata, ARFF or JSON, also compressed or in an
        archive, or a folder of Parquet files. "-" is standard input.
    **options
        The fields of `ReadOptions`.

    Returns
    -------
    DataFrame
        With columns of numbers, dates, times of day, booleans or categoricals.

    Raises
    ------
    ValueError
        If the file is no table, or a column does not fit its declared type.

    Warns
    -----
    UserWarning
        Where a reading had to be chosen, or a column with two readings stays text. The message
        names the option that settles it.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("parcels.csv").write_text("mass;sent\\n1,5;31.01.2024\\n-999;01.02.2024\\n")
    >>> read_table("parcels.csv", missing=["-999"])
       mass       sent
    0   1.5 2024-01-31
    1   NaN 2024-02-01
    """
    given = vars(ReadOptions(**options))
    settings = Settings(**{n: x for n, x in given.items() if n != "warn"}).fill(
        ReadOptions, warn=given["warn"]
    )
    frame = type_table(read_raw(path, settings), settings).frame
    check_categories(frame)
    return frame


def read_raw(source: Any, options: ReadOptions) -> RawTable:
    """A file, a folder, or a table in memory. That has types already, like a Parquet file."""
    if not is_path(source):
        return _typed_source(arrow_table(source, options.warn), options)
    if is_folder(source):
        return _typed_source(read_folder(Path(source), options.warn), options)
    return split_table(unpack(load(source), options), options)


def _typed_source(
    table: pa.Table, options: ReadOptions, form: Format = "parquet", lines: np.ndarray | None = None
) -> RawTable:
    if table.num_rows == 0:
        raise ValueError("the file has no rows of data")
    if repeated := [name for name, n in Counter(table.column_names).items() if n > 1]:
        raise ValueError(f"more than one column is called {repeated[0]!r}; rename them")
    columns = parquet.columns_as_meant(table, options.encoding)
    lines = np.arange(1, table.num_rows + 1) if lines is None else lines
    stored = frozenset(field.name for field in table.schema if parquet.has_type(field))
    return RawTable(form, columns, table.column_names, lines, typed_names=stored)


def split_table(data: bytes, options: ReadOptions, usual_sheet: str | None = None) -> RawTable:
    """The table in what `unpack` gave."""
    if options.header_line == 0 and options.header_rows:
        raise ValueError(
            f"a file without a header has no header rows; leave out {named('header_rows')}"
        )
    match form := format_of(data):
        case "parquet":
            return _typed_source(parquet.read_parquet([pa.py_buffer(data)])[0], options, form)
        case "arrow":
            return _typed_source(parquet.read_arrow(data), options, form)
        case "stata":
            return _typed_source(read_stata(data, options), options, form)
        case "xlsx":
            return _sheet_table(read_sheet(data, options, usual_sheet), options)
    data, is_plain_utf8 = as_utf8(data, options)
    if arff.START.match(data):
        check_lines("rows", data)
        table, lines = arff.read_arff(data.decode(), options.warn)
        return _typed_source(table, options, "arff", lines)
    if json_tables.is_json(data):
        table = json_tables.read_json(data.decode(), options, options.sheet or usual_sheet)
        if isinstance(table, list):
            return _sheet_table(Sheet(dict(enumerate(table, start=1))), options, "json")
        return _typed_source(table, options, "json")
    grid, separator = split_text(data, options)
    raw = _laid_out(grid, find_layout(grid, options, separator), separator)
    return replace(raw, is_plain_utf8=is_plain_utf8)


def _laid_out(grid: Grid, layout: Layout, separator: str | None = None) -> RawTable:
    columns = {name: grid.column(at, layout.rows) for at, name in layout.names.items()}
    lines = grid.lines[layout.rows]
    return RawTable("text", columns, layout.headings, lines, separator, layout=layout)


def _sheet_table(sheet: Sheet, options: ReadOptions, form: Format = "xlsx") -> RawTable:
    grid, layout = sheet.grid(), None
    try:
        layout = find_layout(grid, options, None)
    finally:  # They may be why no table was found.
        sheet.warn_of_surprises(layout, options.warn)
    raw = _laid_out(grid, layout)
    rows = [sheet.values[line] for line in raw.lines]
    values = {
        name: [row[at] if at < len(row) else None for row in rows]
        for at, name in layout.names.items()
    }
    return replace(raw, format=form, sheet_values=values)


def type_table(
    raw: RawTable,
    options: ReadOptions,
    only: Sequence[str] | None = None,
    strict: Collection[str] = (),
    precedents: Mapping[str, Choices] | None = None,
) -> TypedTable:
    """Nothing in a column that is ignored, or not among `only`, can stop the reading.

    A doubt about a `strict` column does. `precedents` tell how an earlier file was read.
    """
    options = _resolved(options, raw.names)
    names = [name for name in (raw.names if only is None else only) if name not in options.ignore]
    choices: dict[str, Choices] = {}

    def cells_of(name: str, options: ReadOptions = options) -> Cells:
        column = raw.columns[name]
        if raw.is_typed:
            is_stored = parquet.stored_type(column) == "number"
            column = parquet.as_text(column).fill_null("")
        else:
            stored = raw.sheet_values[name] if raw.sheet_values else ()
            is_stored = float in map(type, stored)
        cells = Cells(
            name,
            column,
            raw.lines,
            options,
            is_strict=name in strict,
            is_stored=is_stored,
            precedent=(precedents or {}).get(name),
        )
        choices[name] = cells.choices
        return cells

    quiet = replace(options, warn=lambda _: None)
    others = (cells_of(name, quiet) for name in raw.columns.keys() - names - raw.typed_names)
    texts = (cells_of(name) for name in names if name not in raw.typed_names)
    found = type_columns(texts, raw.separator, others)
    found.update(
        _stored_columns(raw, [x for x in names if x in raw.typed_names], options, cells_of)
    )
    found = {name: found[name] for name in names if name in found}
    for name in row_number_columns(raw.headings, raw.names, found) if only is None else ():
        if name not in strict and name not in options.types:
            del found[name]
            keep = typed(type={name: "number"})
            options.warn(f"left out column {name!r}, which numbers the rows; {keep} keeps it")
    for name, series in found.items():
        earlier = precedents[name].missing if precedents and name in precedents else []
        found[name] = _without_codes(series, [*options.missing, *earlier]).array
    return TypedTable(pd.DataFrame(found, index=pd.RangeIndex(len(raw.lines))), choices)


def check_categories(frame: pd.DataFrame) -> None:
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            fix = f"leave it out with {typed(ignore=[name])}"
            check_limit("categories", len(dtype.categories), f"column {name!r}", fix)


def _resolved(options: ReadOptions, names: list[str]) -> ReadOptions:
    """Checked, and with the columns spelt as in the file."""
    for name, order in options.orders.items():
        if len(set(order)) < len(order):
            raise ValueError(f"{named('order')} names a category of column {name!r} twice")
    return replace(
        options,
        types={find_column(name, names): kind for name, kind in options.types.items()},
        orders={find_column(name, names): order for name, order in options.orders.items()},
        ignore=[find_column(name, names) for name in options.ignore],
    )


def _stored_columns(
    raw: RawTable, names: list[str], options: ReadOptions, cells_of: Callable[[str], Cells]
) -> Iterator[tuple[str, pd.Series]]:
    for name in (name for name in names if not parquet.is_index(name)):
        column, wanted = raw.columns[name], options.types.get(name)
        stored = parquet.stored_type(column)
        if stored is None:
            if wanted is not None:
                raise ValueError(f"column {name!r} holds {column.type}, which is no {wanted}")
            options.warn(f"left out column {name!r}: rules cannot use its type, {column.type}")
        elif wanted in (None, stored) and name not in options.orders:
            series = parquet.to_series(name, column, options.warn)
            if stored == "text":
                declared = series.cat.categories.intersection(list(options.missing))
                series = series.cat.remove_categories(declared) if len(declared) else series
            if wanted is None and looks_like_times(series):
                as_times = f"{typed(type={name: 'time'})} reads them as times, which have an order"
                options.warn(f"column {name!r} stores times of day as text; {as_times}")
            yield name, series
        else:
            yield name, type_columns([cells_of(name)], None)[name]


def _without_codes(series: pd.Series, spellings: Sequence[str]) -> pd.Series:
    """So that a missing value of -999 also covers -999.0."""
    for spelling in spellings if series.dtype.kind in "iuf" else ():
        with suppress(ValueError, OverflowError):
            code = int(spelling) if spelling.lstrip("-").isdecimal() else float(spelling)
            if (is_code := (series == code).fillna(False).to_numpy(bool)).any():
                series = to_series(pc.if_else(is_code, None, pa.array(series)))
    return series

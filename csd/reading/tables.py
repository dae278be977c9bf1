"""A file's table, first with its values as they stand and then with typed columns."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from csd.reading import parquet
from csd.reading.cells import Cells
from csd.reading.charsets import decode
from csd.reading.delimited import split_text
from csd.reading.layout import find_layout
from csd.reading.limits import check_limit
from csd.reading.options import ReadOptions, find_column, listing
from csd.reading.source import Format, format_of, load
from csd.reading.typed import TYPES, type_columns
from csd.reading.workbook import read_sheet


@dataclass(frozen=True)
class RawTable:
    format: Format
    columns: dict[str, Any]  # Arrow arrays: of text, or in a Parquet file of any type.
    headings: list[str]
    lines: np.ndarray  # Where each row stands in the file.
    separator: str | None = None
    sheet_values: dict[str, list[Any]] | None = None  # What a workbook stores for each cell.
    is_plain_utf8: bool = True

    @property
    def names(self) -> list[str]:
        return list(self.columns)


def read_table(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read a file as `csd find` does.

    Parameters
    ----------
    path : str or path
        CSV or TSV (also gzipped), Parquet or xlsx. "-" is standard input.
    **options
        The fields of `ReadOptions`.

    Returns
    -------
    DataFrame
        With columns of numbers, dates, booleans or categoricals.

    Raises
    ------
    ValueError
        If a value has two readings. The message names the line and the option that settles it.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("parcels.csv").write_text("mass;sent\\n1,5;31.01.2024\\n-999;01.02.2024\\n")
    >>> read_table("parcels.csv", missing=["-999"])
       mass       sent
    0   1.5 2024-01-31
    1   NaN 2024-02-01
    """
    settings = ReadOptions(**options)
    frame = typed_frame(read_raw(path, settings), settings)
    check_categories(frame)
    return frame


def read_raw(path: str | os.PathLike[str], options: ReadOptions) -> RawTable:
    data = load(path)
    form = format_of(data)
    if form == "parquet":
        table = parquet.read_parquet(data)
        columns = dict(zip(table.column_names, table.columns, strict=True))
        return RawTable(form, columns, table.column_names, np.arange(1, table.num_rows + 1))
    separator, stored, is_plain_utf8 = None, None, True
    if form == "xlsx":
        grid, stored = read_sheet(data, options)
    else:
        text, is_plain_utf8 = decode(data, options)
        del data  # Its memory is needed for the cells.
        grid, separator = split_text(text, options)
    layout = find_layout(grid, options, is_sheet=form == "xlsx")
    positions = dict(zip(layout.names, layout.positions, strict=True))
    columns = {name: grid.column(position, layout.rows) for name, position in positions.items()}
    lines, values = grid.lines[layout.rows], None
    if stored is not None:
        rows = [stored[line] for line in lines]
        values = {n: [r[p] if p < len(r) else None for r in rows] for n, p in positions.items()}
    return RawTable(form, columns, layout.headings, lines, separator, values, is_plain_utf8)


def typed_frame(
    raw: RawTable, options: ReadOptions, only: Sequence[str] | None = None
) -> pd.DataFrame:
    """Nothing in a column that is ignored, or not among `only`, can stop the reading."""
    options = _resolved(options, raw.names)
    names = [name for name in (raw.names if only is None else only) if name not in options.ignore]
    if raw.format == "parquet":
        typed = dict(_parquet_columns(raw, names, options))
    else:
        stored = raw.sheet_values or {}
        numeric = {name for name in stored if float in map(type, stored[name])}
        cells = (Cells(name, raw.columns[name], raw.lines, options) for name in names)
        quiet = replace(options, warn=lambda _: None)
        others = (Cells(n, raw.columns[n], raw.lines, quiet) for n in raw.columns.keys() - names)
        typed = type_columns(cells, options, raw.separator, numeric, others)
    for code in _numeric_codes(options.missing):
        for name, series in typed.items():
            if series.dtype.kind in "iuf" and (series == code).any():
                typed[name] = series.mask(series == code)
    return pd.DataFrame(typed, index=pd.RangeIndex(len(raw.lines)))


def check_categories(frame: pd.DataFrame) -> None:
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype):
            fix = "leave it out with --ignore"
            check_limit("categories", len(dtype.categories), f"column {name!r}", fix)


def _resolved(options: ReadOptions, names: list[str]) -> ReadOptions:
    """Checked, and with the columns spelt as in the file."""
    for flag, value, choices in (
        ("--decimal", options.decimal, (".", ",")),
        ("--date-order", options.date_order, ("dmy", "mdy")),
        *(("--type", kind, TYPES) for kind in options.types.values()),
    ):
        if value is not None and value not in choices:
            raise ValueError(f"{flag} takes one of {listing(choices)}, not {value!r}")
    for name, order in options.orders.items():
        if len(set(order)) < len(order):
            raise ValueError(f"--order names a category of column {name!r} twice")
    return replace(
        options,
        types={find_column(name, names): kind for name, kind in options.types.items()},
        orders={find_column(name, names): order for name, order in options.orders.items()},
        ignore=[find_column(name, names) for name in options.ignore],
    )


def _parquet_columns(
    raw: RawTable, names: list[str], options: ReadOptions
) -> Iterator[tuple[str, pd.Series]]:
    for name in (name for name in names if not parquet.is_index(name)):
        column, wanted = raw.columns[name], options.types.get(name)
        stored = parquet.stored_type(column)
        if stored is None:
            if wanted is not None:
                raise ValueError(f"column {name!r} holds {column.type}, which is no {wanted}")
            options.warn(f"left out column {name!r}: rules cannot use its type, {column.type}")
        elif wanted in (None, stored) and name not in options.orders:
            series = parquet.to_series(column)
            if stored == "text":
                declared = series.cat.categories.intersection(list(options.missing))
                series = series.cat.remove_categories(declared) if len(declared) else series
            yield name, series
        else:
            cells = Cells(name, parquet.as_text(column).fill_null(""), raw.lines, options)
            yield name, type_columns([cells], options, None, [name] * (stored == "number"))[name]


def _numeric_codes(spellings: Sequence[str]) -> Iterator[float]:
    """So that --missing=-999 also covers -999.0."""
    for spelling in spellings:
        try:
            yield float(spelling)
        except ValueError:
            continue

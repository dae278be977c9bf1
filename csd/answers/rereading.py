"""Reading a new file like the one that was searched, as far as that fits it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from csd._utils.words import plain
from csd.answers.rulefile import SavedRules
from csd.reading import ReadOptions
from csd.reading.archives import unpack
from csd.reading.charsets import is_unicode
from csd.reading.choices import Choices
from csd.reading.source import is_folder, is_path, load
from csd.reading.tables import RawTable, read_raw, split_table, type_table
from csd.settings import typed


def read_as_saved(source: Any, options: ReadOptions, saved: SavedRules) -> RawTable:
    """By the first layout that shows the rules' columns, or else by the user's options alone."""
    if not is_path(source) or is_folder(source):
        return read_raw(source, options)
    options = replace(options, types=saved.types)  # They choose between Stata's codes and labels.
    data = unpack(load(source), replace(options, sheet=options.sheet or saved.options.sheet))
    needs_page = saved.options.encoding and not options.encoding and not is_unicode(data)
    features = {name for subgroup in saved.subgroups for name in subgroup.features}
    for layout in _layouts(
        options, saved, {"encoding": saved.options.encoding} if needs_page else {}
    ):
        warnings: list[str] = []
        attempt = replace(options, **layout, warn=warnings.append)
        try:
            raw = split_table(data, attempt, saved.options.sheet)
        except ValueError:
            continue
        if _has_columns(raw, features, saved):
            if layout and not raw.is_typed:
                options.warn(f"read with {typed(**layout)} like the file that the rules came from")
            for warning in warnings:
                options.warn(warning)
            return raw
    return split_table(data, options, saved.options.sheet)


def typed_as_saved(
    raw: RawTable,
    options: ReadOptions,
    saved: SavedRules,
    columns: Mapping[str, str],
    is_strict: bool = False,
) -> pd.DataFrame:
    """`columns` has this file's name for each searched column, and the result the searched one."""
    precedents = {column: _precedent(raw, saved, name) for name, column in columns.items()}
    names = list(columns.values())
    frame = type_table(raw, options, names, names if is_strict else (), precedents).frame
    return frame.rename(columns={column: name for name, column in columns.items()})


def _layouts(
    options: ReadOptions, saved: SavedRules, page: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """Options to try: those given for the search, none, and then its header as it was found.

    A header that is wrongly assumed costs a row, so this file's own signs come before that.
    """
    separator = (
        {"separator": saved.options.separator}
        if saved.options.separator and not options.separator
        else {}
    )
    given, found = {}, {}
    if options.header_line is None and options.header_rows is None:
        given = {"header_line": saved.options.header_line, "header_rows": saved.options.header_rows}
        given = {name: number for name, number in given.items() if number}
        if saved.found_header_rows != 1:
            rows = saved.found_header_rows
            found = {"header_rows": rows} if rows else {"header_line": 0}
    tried = []
    for header in (given, {}, found):
        for layout in (page | separator | header, page | header):
            if layout not in tried:
                tried.append(layout)
                yield layout
    if not options.separator:  # The spaces within a single column may pass for separators.
        yield page | {"separator": ","}


def _has_columns(raw: RawTable, features: Collection[str], saved: SavedRules) -> bool:
    # Without a header, an empty cell in the first row must not pass for the name "column 1".
    names = raw.headings if saved.found_header_rows == 0 else raw.names
    return set(map(plain, features)) <= set(map(plain, names))


def _precedent(raw: RawTable, saved: SavedRules, name: str) -> Choices:
    found = saved.choices.get(name, Choices())
    # Another separator means another program, which may have another decimal mark.
    decimal = found.decimal if raw.separator == found.separator else None
    is_date = saved.types.get(name) == "date"
    return replace(
        found,
        decimal=saved.options.decimal or decimal,
        date_order=saved.options.date_order or found.date_order,
        century=saved.options.century or found.century,
        is_declared=bool(saved.options.date_order if is_date else saved.options.decimal),
    )

"""Giving each column of text its type.

A column is read in two steps. `_propose` lists the ways to read it. Where several remain, as for
1,234 or 01/02/2024, `_decide` asks the other columns of the file, then an earlier file, then
what is likely. Failing all that, the column stays text until the user says which.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pyarrow as pa

from csd._utils.words import excerpt
from csd.reading.categories import read_booleans, read_categories
from csd.reading.cells import Cells
from csd.reading.date_columns import announce_unread_dates, propose_dates
from csd.reading.grid import as_mask
from csd.reading.number_columns import propose_numbers
from csd.reading.plain_numbers import read_plain_numbers
from csd.reading.proposals import Proposal
from csd.reading.strays import count_as_missing, warn_of_merged_words
from csd.reading.time_columns import propose_times
from csd.settings import named, typed

# The option that settles a doubt about each kind of column.
_OPTIONS = {"number": "decimal", "date": "date_order"}
_TYPES = {"number": pa.float64(), "date": pa.timestamp("us"), "time": pa.time64("us")}


def type_columns(
    columns: Iterable[Cells], separator: str | None, witnesses: Iterable[Cells] = ()
) -> dict[str, Any]:
    """`witnesses` are the file's other columns, which are parsed only to settle a doubt."""
    typed: dict[str, Any] = {}
    undecided, conventions = [], set[str]()

    def propose(cells: Cells) -> Proposal | None:
        proposal = _propose(cells, separator)
        if proposal is not None and len(proposal.readings) == 1 and not cells.is_stored:
            conventions.update(proposal.readings)
        return proposal

    for cells in columns:
        if plain := read_plain_numbers(cells):
            typed[cells.name] = plain.series
            conventions.update("." * (plain.has_point and not cells.is_stored))
            continue
        proposal = propose(cells)
        if proposal is None:
            typed[cells.name] = _as_categories(cells)
        elif len(proposal.readings) == 1:
            typed[cells.name] = _take(proposal, next(iter(proposal.readings)), separator)
        else:
            typed[cells.name] = None  # Holds the column's place.
            undecided.append(proposal)
    for cells in witnesses if undecided else ():
        with suppress(ValueError):
            propose(cells)
    for proposal in undecided:
        cells, key = proposal.cells, _decide(proposal, conventions)
        typed[cells.name] = (
            read_categories(cells) if key is None else _take(proposal, key, separator)
        )
    return typed


def _as_categories(cells: Cells) -> Any:
    if cells.declared_type == "text" or cells.name in cells.options.orders:
        return read_categories(cells)
    booleans = read_booleans(cells, insist=cells.declared_type == "boolean")
    if booleans is not None:
        return booleans
    announce_unread_dates(cells)
    return read_categories(cells)


def _propose(cells: Cells, separator: str | None) -> Proposal | None:
    kind = cells.declared_type
    if kind in ("text", "boolean") or cells.name in cells.options.orders:
        return None
    if len(cells.values) == 0:
        return None if kind is None else Proposal(cells, kind, {"": pa.array([], _TYPES[kind])})
    if kind == "date":
        return propose_dates(cells)
    if kind == "time":
        return propose_times(cells)
    return propose_numbers(cells, separator) or propose_dates(cells) or propose_times(cells)


def _take(proposal: Proposal, key: str, separator: str | None) -> Any:
    cells, kind, parsed = proposal.cells, proposal.kind, proposal.readings[key]
    if parsed.null_count:
        count_as_missing(cells, as_mask(parsed.is_null()), kind)
    warn_of_merged_words(cells)
    for warning in proposal.warnings:
        cells.options.warn(warning)
    if key and not cells.is_stored:
        if kind == "date":
            cells.choices.date_order = key
        elif key == "," or cells.matching(",").any():  # A mere decimal point is no news.
            cells.choices.decimal, cells.choices.separator = key, separator
        if (given := getattr(cells.options, _OPTIONS[kind])) not in (None, key):
            cells.options.warn(
                f"column {cells.name!r} does not fit {given!r} as {named(_OPTIONS[kind])}, and was "
                f"read with {key!r}"
            )
    return cells.spread(parsed)


def _decide(proposal: Proposal, conventions: set[str]) -> str | None:
    """The key of one of two readings, or None to leave the column as text."""
    cells, readings, option = proposal.cells, proposal.readings, _OPTIONS[proposal.kind]
    shown, earlier = conventions & set(readings), getattr(cells.precedent, option)
    if len(shown) == 1 and not (earlier and cells.precedent.is_declared):
        return shown.pop()
    values = {key: reading.to_pylist() for key, reading in readings.items()}
    pairs = enumerate(zip(*values.values(), strict=True))
    index = next((n for n, pair in pairs if None not in pair and pair[0] != pair[1]), 0)
    meanings = {key: _in_words(entries[index]) for key, entries in values.items()}
    key, how = proposal.guess or (None, "")
    if key and not how and "," not in shown and earlier in (None, key):
        return key
    if earlier in readings:
        key, how = earlier, "like the file that the rules came from"
    if key and how:
        (other,) = set(readings) - {key}
        cells.options.warn(
            f"read column {cells.name!r} {how}, so {excerpt(cells.texts[index])} is "
            f"{meanings[key]}; {typed(**{option: other})} makes it {meanings[other]}"
        )
        return key
    doubt = f"{cells.place(index)} may be {' or '.join(meanings.values())}"
    remedy = "say which with " + " or ".join(typed(**{option: key}) for key in readings)
    if cells.is_strict or cells.declared_type:
        raise ValueError(f"{doubt}; {remedy}")
    cells.options.warn(f"{doubt}, so the column is read as text; {remedy}")
    return None


def _in_words(value: Any) -> str:
    if value is None:
        return "missing"
    return f"{value:.15g}" if isinstance(value, int | float) else f"{value:%d %B %Y}"

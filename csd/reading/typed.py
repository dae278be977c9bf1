"""Giving each column of text its type.

A column is read in two steps. `_propose` lists the ways to read it. Where several remain, as for
1,234 or 01/02/2024, the other columns of the file decide, and failing that the user.
"""

import datetime
import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd.reading import dates, numbers
from csd.reading.categories import read_booleans, read_categories
from csd.reading.cells import Cells
from csd.reading.options import ReadOptions

TYPES = ("number", "text", "date", "boolean")
_FIXES = {
    "number": "say which with --decimal . or --decimal ,",
    "date": "say which with --date-order dmy or --date-order mdy",
}
_ISO_DATE = r"^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?$"
_LIKE_THOUSANDS = r"^[-+]?([1-9]\d{0,2}\.\d{3}|\d{1,3})$"
# A column with a few slips in many values is refused; one like 1, 2, 3, "4+" is text.
_MOST_SLIPS = 5
_LEAST_VALUES = 8


@dataclass
class _Proposal:
    cells: Cells
    kind: str
    readings: dict[str, pa.Array]  # By decimal mark or date order; "" if it does not matter.


def type_columns(
    columns: Iterable[Cells],
    options: ReadOptions,
    separator: str | None,
    stored_numbers: Collection[str] = (),
    witnesses: Iterable[Cells] = (),
) -> dict[str, Any]:
    """`stored_numbers` are the columns whose text was made from numbers, with a decimal point.

    `witnesses` are the file's other columns, which are parsed only to settle a doubt.
    """
    typed: dict[str, Any] = {}
    undecided, conventions = [], set[str]()
    for cells in columns:
        decimal = "." if cells.name in stored_numbers else options.decimal
        proposal = _propose(cells, decimal)
        if proposal is None:
            typed[cells.name] = _as_categories(cells)
        elif len(proposal.readings) == 1:
            typed[cells.name] = cells.spread(*proposal.readings.values())
            conventions |= set() if cells.name in stored_numbers else set(proposal.readings)
        else:
            typed[cells.name] = None  # Holds the column's place.
            undecided.append(proposal)
    for cells in witnesses if undecided else ():
        with suppress(ValueError):
            proposal = None if cells.name in stored_numbers else _propose(cells, options.decimal)
            if proposal is not None and len(proposal.readings) == 1:
                conventions |= set(proposal.readings)
    for proposal in undecided:
        typed[proposal.cells.name] = proposal.cells.spread(
            _decide(proposal, conventions, separator)
        )
    return typed


def _as_categories(cells: Cells) -> Any:
    kind = cells.options.types.get(cells.name)
    if kind == "text" or cells.name in cells.options.orders:
        return read_categories(cells)
    booleans = read_booleans(cells, insist=kind == "boolean")
    return read_categories(cells) if booleans is None else booleans


def _propose(cells: Cells, decimal: str | None) -> _Proposal | None:
    kind = cells.options.types.get(cells.name)
    if kind in ("text", "boolean") or cells.name in cells.options.orders:
        return None
    if len(cells.values) == 0:
        if kind is None:
            return None
        nothing = pa.array([], pa.float64() if kind == "number" else pa.timestamp("us"))
        return _Proposal(cells, kind, {"": nothing})
    if kind == "date":
        return _propose_dates(cells, insist=True)
    if kind == "number":
        return _propose_numbers(cells, decimal, insist=True)
    if numbers.are_codes(cells.values, has_missing=not cells.present.all()):
        return None
    return _propose_numbers(cells, decimal) or _propose_dates(cells)


def _propose_numbers(cells: Cells, decimal: str | None, insist: bool = False) -> _Proposal | None:
    plain = numbers.cast_numbers(cells.values)
    if plain is not None:
        if pa.types.is_integer(plain.type):
            return _Proposal(cells, "number", {"": plain})
        if decimal == "." or (decimal is None and not _all_match(cells, _LIKE_THOUSANDS)):
            has_point = pc.any(pc.match_substring(cells.values, ".")).as_py()
            return _Proposal(cells, "number", {"." if has_point else "": plain})
    elif not insist and np.mean([numbers.looks_like_number(t) for t in cells.sample()]) < 0.5:
        return None
    found = numbers.read_numbers(cells.texts)
    if decimal is not None:
        insist = insist or any(None not in texts for texts in found.by_mark.values())
    readings = _fitting(cells, found.by_mark, decimal, "number", insist)
    if readings and found.unit:
        cells.options.warn(f"read column {cells.name!r} as numbers, without {found.unit!r}")
    arrays = {mark: numbers.cast_numbers(pa.array(texts)) for mark, texts in readings.items()}
    return _Proposal(cells, "number", arrays) if arrays else None


def _propose_dates(cells: Cells, insist: bool = False) -> _Proposal | None:
    if not insist and np.mean([dates.looks_like_date(text) for text in cells.sample()]) < 0.5:
        return None
    if _all_match(cells, _ISO_DATE):
        try:
            return _Proposal(cells, "date", {"": cells.values.cast(pa.timestamp("us"))})
        except pa.ArrowInvalid:
            pass  # A day that does not exist, which the slow way names.
    found = dates.read_dates(cells.texts)
    if insist:
        declared = [dates.declared_date(text) for text in cells.texts]
        found = {o: [a or b for a, b in zip(m, declared, strict=True)] for o, m in found.items()}
    insist = insist or any(None not in moments for moments in found.values())
    readings = _fitting(cells, found, cells.options.date_order, "date", insist)
    if not readings:
        return None
    zoned = [moment.tzinfo is not None for moment in next(iter(readings.values()))]
    if any(zoned) and not all(zoned):
        raise ValueError(
            f"{cells.place(zoned.index(False))} has no time zone, but other dates there do; "
            "give all of them one, or none"
        )
    _warn_of_short_years(cells, readings)
    stamp = pa.timestamp("us", "UTC" if zoned[0] else None)
    return _Proposal(cells, "date", {o: pa.array(m, stamp) for o, m in readings.items()})


def _warn_of_short_years(cells: Cells, readings: dict[str, list[Any]]) -> None:
    """Today's date decides only what the warning says, never how a value is read."""
    today = datetime.date.today()
    earliest = map(min, zip(*readings.values(), strict=True))
    n_future = sum(
        count
        for text, count, moment in zip(cells.texts, cells.counts, earliest, strict=True)
        if moment.date() > today and dates.has_short_year(text)
    )
    message = f"read the two-digit years in column {cells.name!r} as 1969 to 2068"
    if n_future:
        cells.options.warn(
            f"{message}, which puts {n_future:,} date(s) in the future; if they are past, such as "
            "births, save the file with four-digit years"
        )
    elif any(map(dates.has_short_year, cells.sample())):
        cells.options.warn(message)


def _all_match(cells: Cells, pattern: str) -> bool:
    return bool(re.match(pattern, cells.values[0].as_py())) and (
        pc.all(pc.match_substring_regex(cells.values, pattern)).as_py()
    )


def _fitting(
    cells: Cells, readings: Mapping[str, list[Any]], chosen: str | None, kind: str, insist: bool
) -> dict[str, list[Any]]:
    """The readings that take in every value. None do if the column is text after all."""
    first, second = readings.values()
    if first == second:
        readings = {"": first}
    elif chosen is not None:
        readings = {chosen: readings[chosen]}
    if complete := {key: values for key, values in readings.items() if None not in values}:
        return complete
    best = min(readings.values(), key=lambda values: values.count(None))
    slips = np.array([value is None for value in best])
    share = cells.counts[slips].sum() / cells.counts.sum()
    n_read = len(best) - slips.sum()
    are_few = slips.sum() <= _MOST_SLIPS and n_read >= _LEAST_VALUES
    is_mixture = all(a is not None or b is not None for a, b in zip(first, second, strict=True))
    index = int(slips.argmax())
    if insist and n_read == 0 and len(best) > 1:
        raise ValueError(f"{cells.place(index)} is not a {kind}, and nor is any other value there")
    odd, usual = (numbers.unit_of(cells.texts[i]) for i in (index, int(slips.argmin())))
    has_other_unit = kind == "number" and odd not in (None, usual)
    fault = "differs from the others in its unit" if has_other_unit else f"is not a {kind}"
    if insist or are_few or (is_mixture and n_read >= _LEAST_VALUES):
        as_text = (
            f", or read the column as categories with --type {shlex.quote(f'{cells.name}=text')}"
        )
        fault += "" if insist or has_other_unit else " like the others"
        raise ValueError(
            f"{cells.place(index)} {fault}; correct it, or declare it with "
            f"--missing={shlex.quote(cells.texts[index][:60])}"
            + ("" if cells.name in cells.options.types else as_text)
        )
    if share < 0.5:
        cells.options.warn(f"{cells.place(index)} {fault}, so the column is read as text")
    return {}


def _decide(proposal: _Proposal, conventions: set[str], separator: str | None) -> pa.Array:
    cells, readings = proposal.cells, proposal.readings
    if len(shown := conventions & set(readings)) == 1:
        return readings[shown.pop()]
    # 1.234 is a plain decimal, unless the file looks European or it stands among values like 987.
    is_plain = proposal.kind == "number" and separator != ";" and "," not in conventions
    if is_plain and not any(re.search(r",|^\D*\d{3}\D*$", text) for text in cells.texts):
        return readings["."]
    first, second = (reading.to_pylist() for reading in readings.values())
    index = next((i for i in range(len(first)) if first[i] != second[i]), 0)
    one, other = (
        f"{value:%d %B %Y}" if proposal.kind == "date" else f"{value:.15g}"
        for value in (first[index], second[index])
    )
    raise ValueError(f"{cells.place(index)} may be {one} or {other}; {_FIXES[proposal.kind]}")

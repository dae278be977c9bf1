"""Reading a column as numbers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd._utils.words import excerpt
from csd.reading import numbers
from csd.reading.cells import Cells
from csd.reading.proposals import Proposal, all_match
from csd.reading.strays import fitting

_LIKE_THOUSANDS = r"^[-+]?([1-9]\d{0,2}\.\d{3}|\d{1,3})$"
_LEAST_HUNDREDS, _LEAST_WHOLE = 3, 8


def propose_numbers(cells: Cells, separator: str | None) -> Proposal | None:
    decimal = "." if cells.is_stored else cells.options.decimal
    is_declared = cells.declared_type is not None
    if not is_declared and numbers.are_codes(cells.values, has_missing=not cells.present.all()):
        return None
    plain = numbers.cast_numbers(cells.values)
    if plain is not None and pa.types.is_integer(plain.type):
        return Proposal(cells, "number", {"": plain})
    if plain is not None:
        has_point = cells.matching(r"\.").any()
        if not has_point or decimal == "." or not all_match(cells, _LIKE_THOUSANDS):
            merges = merge_warnings(cells.name, cells.values, plain)
            return Proposal(cells, "number", {"." if has_point else "": plain}, merges)
        grouped = numbers.cast_numbers(pc.replace_substring(cells.values, ".", ""))
        if decimal == ",":
            return Proposal(cells, "number", {",": grouped})
        return Proposal(
            cells, "number", {".": plain, ",": grouped}, [], _guess(cells, separator, "")
        )
    elif not is_declared and np.mean([numbers.looks_like_number(t) for t in cells.sample()]) < 0.5:
        return None
    found = numbers.read_numbers(cells.texts)
    readable = cells.values.filter(list(map(any, zip(*found.by_mark.values(), strict=True))))
    if not is_declared and numbers.are_codes(readable, has_missing=True):
        return None
    proposal = Proposal(cells, "number", {})
    for mark, texts in fitting(cells, found.by_mark, decimal, "number").items():
        spelt = pa.array(texts, pa.string())
        proposal.readings[mark] = parsed = numbers.cast_numbers(spelt)
        proposal.warnings = merge_warnings(cells.name, spelt, parsed)
    if found.unit:
        proposal.warnings.append(f"read column {cells.name!r} as numbers, without {found.unit!r}")
    if len(proposal.readings) > 1:
        proposal.guess = _guess(cells, separator, found.unit)
    return proposal if proposal.readings else None


def merge_warnings(name: str, texts: pa.Array, parsed: pa.Array) -> list[str]:
    if not (pair := numbers.merged_pair(texts, parsed)):
        return []
    return [
        f"{excerpt(pair[0])} and {excerpt(pair[1])} in column {name!r} count as one number, "
        "since only about 16 digits are kept; subtract a common offset to tell them apart"
    ]


def _guess(cells: Cells, separator: str | None, unit: str) -> tuple[str, str] | None:
    has_comma = cells.matching(",").any()
    n_hundreds = cells.matching(r"^\D*\d{3}\D*$").sum()
    # 1.234 is a plain decimal, unless the file looks European or it stands among values like 987.
    if separator != ";" and not has_comma and not n_hundreds:
        return ".", ""
    # Where the comma is the decimal mark, programs separate fields with semicolons.
    if separator == "," or unit in ("$", "£"):
        return ".", "with commas between thousands" if has_comma else "with a decimal point"
    # A column with three decimals hardly has many whole numbers, or several in the hundreds.
    is_whole = ~cells.matching("[.,]")
    if n_hundreds >= _LEAST_HUNDREDS or is_whole.sum() >= max(_LEAST_WHOLE, len(is_whole) / 2):
        mark, between = (".", "commas") if has_comma else (",", "points")
        return mark, f"with {between} between thousands"
    return None

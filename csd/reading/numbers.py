"""Numbers as people write them: decimal commas, thousands marks, units, accountants' signs."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from decimal import Context
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csd.data.columns import LARGEST_EXACT_FLOAT

_CURRENCY = r"(?:[A-Z]{1,2})?\$|[€£¥₹₩₽₺]"
_SHORT_UNIT = r"[%‰]|°[CF]?|[kmc]?m|[km]?g|ms|min|ml|[kMG]B|kWh?"
_PARTS = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY}|(?:USD|EUR|GBP|CHF) )? ?"
    r"(?P<late_sign>-)?(?P<bracket>\()?"
    r"(?P<digits>(?:[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:[eE][-+]?[0-9]+)?|(?i:inf(?:inity)?))"
    rf"(?P<minus>-)?(?P<after> ?(?:{_CURRENCY}|{_SHORT_UNIT})| [^\W\d][\w/]{{0,7}})?(?P<close>\))?"
)
_EXPONENT = r"(?:[eE][-+]?\d+)?|(?i:inf(?:inity)?)"
_GRAMMARS = {
    ".": re.compile(
        r"(?:(?:\d+|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)"
        + _EXPONENT
    ),
    ",": re.compile(r"(?:(?:\d+|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d+)?|,\d+)" + _EXPONENT),
}
_EXACT = Context(prec=100, traps=[])
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})


@dataclass(frozen=True)
class Readings:
    """Texts in Python's spelling under each decimal mark; None where that gives no number."""

    by_mark: dict[str, list[str | None]]
    unit: str = ""


def looks_like_number(text: str) -> bool:
    return _parts(text) is not None


def unit_of(text: str) -> str | None:
    """Empty for a bare number, and None for what is no number."""
    return parts[2] if (parts := _parts(text)) else None


def read_numbers(texts: list[str]) -> Readings:
    """A number with another unit than most have is no number: 5 kg is not 5 lb."""
    parts = [_parts(text) for text in texts]
    units = Counter(part[2] for part in parts if part).most_common()
    unit = units[0][0] if units else ""
    # A currency sign is often typed in some cells only.
    signs = [u for u, _ in units if re.fullmatch(_CURRENCY, u)]
    accepted = {"", *signs} if len(signs) == 1 and unit in ("", *signs) else {unit}
    by_mark = {
        mark: [
            part[0] + re.sub(f"[{thousands}' ]", "", part[1]).replace(",", ".")
            if part and part[2] in accepted and _GRAMMARS[mark].fullmatch(part[1])
            else None
            for part in parts
        ]
        for mark, thousands in ((".", ","), (",", "."))
    }
    return Readings(by_mark, unit)


def cast_numbers(texts: pa.Array) -> pa.Array | None:
    """Integers or floats, if every text is in Python's spelling."""
    try:
        floats = texts.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    if not pc.all(pc.equal(floats, pc.floor(floats))).as_py():
        return floats
    # Arrow takes neither a plus nor a fraction of zeros for an integer, and floats may round.
    is_large = (pc.max(pc.abs(floats)).as_py() or 0) >= LARGEST_EXACT_FLOAT
    digits = pc.replace_substring_regex(texts, r"^\+|\.0*$", "") if is_large else texts
    try:
        return digits.cast(pa.int64())
    except pa.ArrowInvalid:
        return floats


def merged_pair(texts: pa.Array, parsed: pa.Array) -> tuple[str, str] | None:
    """Two texts in Python's spelling that are different numbers, but the same float."""
    if not pa.types.is_floating(parsed.type):
        return None
    is_long = pc.match_substring_regex(texts, r"^.{16}|[eE][-+]?\d{3}")
    if not pc.any(is_long).as_py():
        return None
    counts = pc.value_counts(parsed.drop_null())
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    among = pc.and_(pc.is_in(parsed, repeated), pc.is_finite(parsed))
    seen: dict[float, str] = {}
    for text in texts.filter(among).to_pylist():
        first = seen.setdefault(float(text), text)
        if _EXACT.create_decimal(first) != _EXACT.create_decimal(text):
            return first, text
    return None


def to_series(values: pa.Array | pa.ChunkedArray) -> Any:
    """Integers beside missing values become floats, unless that would round them."""
    if pa.types.is_integer(values.type) and values.null_count and are_large(values):
        nullable = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
        return values.to_pandas(types_mapper=nullable.get)
    return values.to_pandas(date_as_object=False)


def are_large(integers: pa.Array | pa.ChunkedArray) -> bool:
    ends = pc.min_max(integers).as_py().values()
    return any(abs(end or 0) > LARGEST_EXACT_FLOAT for end in ends)


def are_codes(texts: pa.Array, has_missing: bool) -> bool:
    """Digits that a number would not preserve: leading zeros, or too many for a float."""
    if not pc.all(pc.ascii_is_decimal(texts)).as_py():
        return False
    pattern = r"^0\d|^\d{16}" if has_missing else r"^0\d|^\d{19}"
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def _parts(text: str) -> tuple[str, str, str] | None:
    """Sign, digits and unit."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    if not (match := _PARTS.fullmatch(text)):
        return None
    opened = match["open"] or match["bracket"]
    signs = [sign for sign in (opened, *match.group("sign", "late_sign", "minus")) if sign]
    if len(signs) > 1 or bool(opened) != bool(match["close"]):
        return None
    unit = ((match["before"] or "") + (match["after"] or "")).strip()
    return "-" if signs and signs != ["+"] else "", match["digits"], unit

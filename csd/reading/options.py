"""What a user can say about a file, to settle what the file leaves open."""

import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from csd._utils.parameters import suggestion


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Whatever is left as None is detected. Messages name the options as `csd find` does."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None  # "." or ","
    date_order: str | None = None  # "dmy" or "mdy"
    sheet: str | None = None
    header_line: int | None = None  # Counted from 1; 0 if there is no header.
    missing: Sequence[str] = ()  # More spellings of a missing value.
    not_missing: Sequence[str] = ()  # Usual spellings of one that are categories here.
    types: Mapping[str, str] = field(default_factory=dict)  # number, text, date or boolean
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Lowest category first.
    ignore: Sequence[str] = ()
    warn: Callable[[str], None] = _warn


def find_column(wanted: str, names: Sequence[str]) -> str:
    """The column of that name or, failing that, the only one that differs in case or spacing."""
    if wanted in names:
        return wanted
    alike = [name for name in names if plain(name) == plain(wanted)]
    if len(alike) == 1:
        return alike[0]
    hint = suggestion(wanted, names) or f"; its columns are {listing(names, 12)}"
    if len(names) == 1:
        hint = f", only {excerpt(names[0])}; if that should be several, set --separator"
    raise ValueError(f"the table has no column {wanted!r}{hint}")


def listing(values: Sequence[object], most: int = 5) -> str:
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(excerpt, values[:most])) + rest


def excerpt(value: object) -> str:
    return repr(value[:57] + "..." if isinstance(value, str) and len(value) > 60 else value)


def plain(name: str) -> str:
    """Without case, spaces and underscores."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())

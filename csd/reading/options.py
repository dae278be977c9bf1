"""What a user can say about a file, to settle what the file leaves open."""

import shlex
import unicodedata
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from csd._utils.parameters import suggestion


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keyword arguments of `read_table`. Whatever is left as None is detected.

    Messages name these options by the flags of `csd find`.

    Parameters
    ----------
    encoding, separator : str, optional
    decimal : {".", ","}, optional
    date_order : {"dmy", "mdy"}, optional
    century : int, optional
        The first of the hundred years that two digits stand for, such as 1900.
    sheet : str, optional
        A workbook's sheet, by default the first visible one with a table, or an archive's file.
    header_line : int, optional
        The line with the names, counted from 1; 0 if there is none.
    header_rows : int, optional
        How many rows the names take.
    missing, not_missing : list of str
        More spellings of a missing value, and usual ones that are categories here, such as "NA".
    types : dict of column to {"number", "text", "date", "boolean"}
    orders : dict of column to list of str
        The column's categories, lowest first.
    ignore : list of str
        Columns to leave out.
    warn : callable
        Is given the text of each warning.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    century: int | None = None
    sheet: str | None = None
    header_line: int | None = None
    header_rows: int | None = None
    missing: Sequence[str] = ()
    not_missing: Sequence[str] = ()
    types: Mapping[str, str] = field(default_factory=dict)
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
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


def flag(name: str, value: object) -> str:
    """An option with its value, as a shell and the command's parser take it when pasted."""
    text = str(value)
    if name in ("--target", "--ignore", "--type") and not text.isprintable():
        text = " ".join(text.split())  # A column is found whatever the spacing of its name.
    joint = "=" if name == "--missing" or text.startswith("-") else " "
    return f"{name}{joint}{shlex.quote(text)}"


def type_flag(column: str, kind: str) -> str:
    return flag("--type", f"{column}={kind}")


def listing(values: Sequence[object], most: int = 5) -> str:
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(excerpt, values[:most])) + rest


def excerpt(value: object) -> str:
    return repr(value[:57] + "..." if isinstance(value, str) and len(value) > 60 else value)


def plain(name: str) -> str:
    """Without case, spaces and underscores."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())

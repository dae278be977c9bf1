"""The settings for reading a table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from csd._utils.warning import warn_caller
from csd.settings.declaring import declares, setting, settings_of
from csd.settings.values import CELLS, COLUMNS, ORDERS, ByName, choice, text, whole


def _warn(message: str) -> None:
    warn_caller(message)


@dataclass(frozen=True, kw_only=True)
@declares("reading the file", commands=("find", "apply"), place="entry")
class ReadOptions:
    """The keyword arguments of `read_table`. Whatever is left as None is detected.

    Parameters
    ----------
    {settings}
    warn : callable
        Is given the text of each warning.
    """

    encoding: str | None = setting(text("NAME"), "the encoding, such as cp1250 or shift_jis")
    separator: str | None = setting(text("CHAR"), "between fields: one character, 'tab' or 'space'")
    decimal: str | None = setting(choice("CHAR", ".", ","), "the decimal mark, a point or a comma")
    date_order: str | None = setting(
        choice("ORDER", "dmy", "mdy"), "the order in dates like 01/02/2024: dmy or mdy"
    )
    century: int | None = setting(
        whole(1000, 9900, "YEAR"), "where two-digit years begin: 1950 means 1950 to 2049"
    )
    sheet: str | None = setting(
        text("NAME"),
        "the workbook's sheet, the archive's file, or the JSON's list",
        "By default it is the first visible sheet that holds a table.",
    )
    header_line: int | None = setting(
        whole(0),
        "the line with the column names; 0 if there is none",
        "Without names, the columns are called `column 1`, `column 2` and so on.",
    )
    header_rows: int | None = setting(whole(1, 10), "how many rows the names take")
    missing: Sequence[str] = setting(CELLS, "another spelling of a missing value, such as -999")
    not_missing: Sequence[str] = setting(CELLS, "a category that looks missing, such as NA")
    types: Mapping[str, str] = setting(
        ByName("COLUMN=TYPE", choice("", "number", "text", "date", "time", "boolean")),
        "read a column as number, text, date, time or boolean",
        "Values that do not fit count as missing, unless they fill half the rows. A declared date "
        "may also be written 20240131, 2024-Q1 or 2024-W05, or be a spreadsheet's day number.",
        name="type",
        commands=("find",),
    )
    orders: Mapping[str, Sequence[str]] = setting(
        ORDERS, "a column's categories, lowest first", name="order", commands=("find",)
    )
    ignore: Sequence[str] = setting(
        COLUMNS, "leave out these columns", section="target and columns", commands=("find",)
    )
    warn: Callable[[str], None] = _warn


# Those with one value, which saved rules remember.
SINGLE_OPTIONS = [
    each.name for each in settings_of("apply") if each.place and not each.value.repeats
]

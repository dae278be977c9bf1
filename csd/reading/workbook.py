"""The cells of one sheet of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

from csd._utils.words import listing
from csd.reading.grid import Grid, RaggedGrid
from csd.reading.limits import check_limit
from csd.reading.options import ReadOptions
from csd.settings import typed

# What a damaged archive or damaged XML raises, from zipfile and from within openpyxl.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, SyntaxError, TypeError)
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_MERGED_DOWN = re.compile(rb'<mergeCell ref="([A-Z]+(\d+):[A-Z]+(?!\2")\d+)"')
_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F])_")  # Such as _x000D_, which openpyxl leaves.

Values = dict[int, list[Any]]  # By row number.


def read_sheet(data: bytes, options: ReadOptions, usual: str | None) -> tuple[Grid, Values]:
    """The cells as text, and as the values that the workbook stores.

    Unless the options name a sheet, the `usual` one is read if the workbook has it.
    """
    from openpyxl import load_workbook

    try:
        archive = _checked_archive(data)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _choose_sheet(book.worksheets, options, usual)
            _warn_of_cells_read_as_missing(archive.read(sheet._worksheet_path), options)
            values, n_cells = {}, 0
            for number, row in _rows(sheet):
                values[number] = row
                n_cells += len(row)
                check_limit("cells", n_cells)
    except _DAMAGE as error:
        raise ValueError(f"the workbook is damaged or cut short ({error})") from None
    texts = ((number, [cell_text(value) for value in row]) for number, row in values.items())
    return RaggedGrid.from_rows(texts), values


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


def _checked_archive(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_limit("bytes", sum(member.file_size for member in archive.infolist()))
    return archive


def _warn_of_cells_read_as_missing(xml: bytes, options: ReadOptions) -> None:
    """Cells that show a value in a spreadsheet, but store none."""
    if formula := _UNCOMPUTED.search(xml):
        options.warn(
            f"formulas without a stored result, such as in {formula[1].decode()}, count "
            "as missing; open the workbook in a spreadsheet and save it to compute them"
        )
    if merged := _MERGED_DOWN.search(xml):
        options.warn(
            f"merged cells, such as {merged[1].decode()}, hold their value in the first row only, "
            "and the others count as missing; unmerge and fill them"
        )


def _rows(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
        row = [_unescaped(cell) if isinstance(cell, str) else cell for cell in cells]
        while row and row[-1] is None:
            row.pop()
        if row:
            yield number, row


def _unescaped(text: str) -> str:
    return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), text)


def _choose_sheet(sheets: list[Any], options: ReadOptions, usual: str | None) -> Any:
    titles = [sheet.title for sheet in sheets]
    if (wanted := options.sheet or usual) in titles:
        return sheets[titles.index(wanted)]
    if options.sheet and not options.sheet.lower().endswith(".xlsx"):  # Its name in an archive.
        raise ValueError(f"the workbook has no sheet {wanted!r}; it has {listing(titles, 12)}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tables = [sheet for sheet in visible if _holds_table(sheet)] or visible[:1]
    if len(tables) > 1:
        options.warn(
            f"read the sheet {tables[0].title!r}; choose among the others "
            f"({listing([sheet.title for sheet in tables[1:]])}), as with "
            + typed(sheet=tables[1].title)
        )
    return tables[0]


def _holds_table(sheet: Any) -> bool:
    widths = (len(row) - row.count(None) for _, row in islice(_rows(sheet), 50))
    return sum(width > 1 for width in widths) > 1

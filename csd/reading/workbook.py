"""The cells of one sheet of an xlsx workbook.

openpyxl reads the values. Its own way to a sheet is not used, since that knows only the usual names
of the parts, and fails on styles and filters that do not matter here. calamine is no way out: it
tells neither formulas nor hidden rows, and takes dates for numbers if the styles have another name.
"""

import datetime
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element

from csd._utils.words import listing
from csd.reading.grid import Grid, RaggedGrid
from csd.reading.layout import Layout
from csd.reading.limits import check_limit
from csd.reading.options import ReadOptions
from csd.reading.package import MAIN, Package
from csd.settings import typed

# What a damaged archive or damaged XML raises, from zipfile and from within openpyxl.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, SyntaxError, TypeError),
)
_MERGED_DOWN = re.compile(r"[A-Z]+(\d+):[A-Z]+(?!\1$)\d+")
_ESCAPED = re.compile("_x(00[01][0-9A-F]|005F)_")  # Such as _x000D_, which openpyxl leaves.
_ASIAN_DATE_FORMATS = {*range(27, 37), *range(50, 59)}
_TRUE = ("1", "true")
_ZEROS = ("0", "", "00:00:00", "0:00:00")  # As a number, a text, a date and a duration.
_ROW, _COLUMN, _MERGED, _FORMULA = (MAIN + tag for tag in ("row", "col", "mergeCell", "f"))


@dataclass
class Sheet:
    """Rows are counted from 1, and columns from 0."""

    values: dict[int, list[Any]] = field(default_factory=dict)  # By row.
    formulas: dict[int, list[int]] = field(default_factory=dict)  # Their rows, by column.
    uncomputed: dict[int, list[int]] = field(default_factory=dict)  # Likewise.
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    merged_down: str | None = None

    def grid(self) -> Grid:
        return RaggedGrid.from_rows(
            (number, list(map(cell_text, row))) for number, row in self.values.items()
        )

    def warn_of_surprises(self, layout: Layout | None, warn: Callable[[str], None]) -> None:
        """Where what is read differs from what a spreadsheet shows."""
        names = layout.names if layout else {}
        top = (layout.header_line or layout.first_line_of_data) if layout else 0
        if uncomputed := [at for at, rows in self.uncomputed.items() if max(rows) >= top]:
            columns = [names.get(at, f"column {at + 1}") for at in sorted(uncomputed)]
            warn(
                f"formulas without a stored result count as missing, in {listing(columns, 12)}; "
                "open the workbook in a spreadsheet, recalculate it and save it"
            )
        if self.merged_down:
            warn(
                f"merged cells, such as {self.merged_down}, hold their value in the first row "
                "only, and the others count as missing; unmerge and fill them"
            )
        if hidden := [row for row in self.hidden_rows if row >= top and row in self.values]:
            warn(
                f"{len(hidden):,} row(s) are hidden, as by a filter, first on line {min(hidden)}; "
                "they are read like the others, so delete them to leave them out"
            )
        if unseen := [names[at] for at in names if any(at in r for r in self.hidden_columns)]:
            warn(f"hidden columns are read like the others: {listing(unseen, 12)}")


def read_sheet(data: bytes, options: ReadOptions, usual: str | None) -> Sheet:
    """Unless the options name a sheet, the `usual` one is read if the workbook has it."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # Such a date becomes #VALUE!.
            book = _Book(Package(data))
            return book.read(_choose_sheet(book, options, usual))
    except _DAMAGE as error:
        raise ValueError(f"the workbook is damaged or cut short ({error})") from None


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)


class _Book:
    def __init__(self, package: Package):
        self.package = package
        self.main = next(iter(package.related("officeDocument")), "xl/workbook.xml")
        if self.main.endswith(".bin"):
            raise ValueError("the file is an .xlsb workbook; save it as xlsx")
        if self.main not in package or (root := package.root(self.main)).tag != f"{MAIN}workbook":
            raise ValueError("the file is an office document but no xlsx workbook; save it as xlsx")
        self.parts, self.visible, relations = {}, [], package.relations(self.main)
        for entry in root.iterfind(f"{MAIN}sheets/*"):
            kind, part = next(relations[x] for key, x in entry.items() if key.endswith("}id"))
            if kind == "worksheet":
                self.parts[entry.attrib["name"]] = part
                self.visible += [entry.attrib["name"]] * (entry.get("state") in (None, "visible"))
        settings = {name: x in _TRUE for element in root for name, x in element.items()}
        self.begins_in_1904 = settings.get("date1904", False)
        self.awaits_computing = settings.get("fullCalcOnLoad", False)
        self.texts = list(self._shared_texts())

    def read(self, title: str) -> Sheet:
        sheet, n_cells = Sheet(), 0
        for number, row in self.rows(title, sheet):
            sheet.values[number] = row
            check_limit("cells", n_cells := n_cells + len(row))
        # A program that cannot compute may store 0, and ask the spreadsheet to do it.
        for at, numbers in sheet.formulas.items() if self.awaits_computing else ():
            rows = [row for n in numbers if at < len(row := sheet.values.get(n, []))]
            if all(cell_text(row[at]) in _ZEROS for row in rows):
                sheet.uncomputed[at] = numbers
                for row in rows:
                    row[at] = None
        return sheet

    def rows(self, title: str, sheet: Sheet) -> Iterator[tuple[int, list[Any]]]:
        """Those with values. All else that is seen on the way is noted in `sheet`."""
        parser = self._parser()
        for element in self.package.elements(self.parts[title]):
            if element.tag == _ROW:
                try:
                    number, cells = parser.parse_row(element)
                except ValueError as error:
                    raise SyntaxError(error) from None
                parser.row_dimensions.clear()
                _note_formulas(element, cells, sheet)
                if element.get("hidden") in _TRUE or element.get("ht") == "0":
                    sheet.hidden_rows.add(number)
                element.clear()
                found = {c["column"]: c["value"] for c in cells if c["value"] is not None}
                if found:
                    check_limit("columns", width := max(found))
                    yield number, [_unescaped(found.get(at + 1)) for at in range(width)]
            elif element.tag == _COLUMN and element.get("hidden") in _TRUE:
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                sheet.hidden_columns.append(range(first - 1, last))
            elif element.tag == _MERGED and _MERGED_DOWN.fullmatch(element.attrib["ref"]):
                sheet.merged_down = sheet.merged_down or element.attrib["ref"]

    def _shared_texts(self) -> Iterator[str]:
        for part in self.package.related("sharedStrings", self.main):
            for element in self.package.elements(part):
                if element.tag == f"{MAIN}si":
                    runs = [element, *element.iterfind(f"{MAIN}r")]
                    yield "".join(run.findtext(f"{MAIN}t", "") for run in runs)
                    element.clear()

    def _parser(self) -> Any:
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH
        from openpyxl.worksheet._reader import WorkSheetParser

        codes, used = BUILTIN_FORMATS | dict.fromkeys(_ASIAN_DATE_FORMATS, "yyyy-mm-dd"), []
        for styles in map(self.package.root, self.package.related("styles", self.main)):
            for entry in styles.iterfind(f"{MAIN}numFmts/*"):
                codes[int(entry.attrib["numFmtId"])] = entry.get("formatCode")
            used = [
                codes.get(int(x.get("numFmtId", 0))) for x in styles.iterfind(f"{MAIN}cellXfs/*")
            ]
        return WorkSheetParser(
            None,
            self.texts,
            data_only=True,
            epoch=MAC_EPOCH if self.begins_in_1904 else WINDOWS_EPOCH,
            date_formats={n for n, code in enumerate(used) if is_date_format(code)},
            timedelta_formats={n for n, code in enumerate(used) if is_timedelta_format(code)},
        )


def _note_formulas(row: Element, cells: list[dict[str, Any]], sheet: Sheet) -> None:
    from openpyxl.utils import range_boundaries

    for element, cell in zip(row, cells, strict=True):
        if (formula := element.find(_FORMULA)) is None:
            continue
        left = right = cell["column"]
        top = bottom = cell["row"]
        if formula.get("t") == "array":  # It stands in the first of its cells only.
            left, top, right, bottom = range_boundaries(formula.attrib["ref"])
            check_limit("cells", (right - left + 1) * (bottom - top + 1))
        is_empty_text = element.get("t") == "str" and element.find(f"{MAIN}v") is not None
        noted = sheet.uncomputed if cell["value"] is None and not is_empty_text else sheet.formulas
        for at in range(left - 1, right):
            noted.setdefault(at, []).extend(range(top, bottom + 1))


def _unescaped(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)


def _choose_sheet(book: _Book, options: ReadOptions, usual: str | None) -> str:
    titles = list(book.parts)
    if (wanted := options.sheet or usual) in titles:
        return str(wanted)
    if options.sheet and not options.sheet.lower().endswith(".xlsx"):  # Its name in an archive.
        raise ValueError(f"the workbook has no sheet {wanted!r}; it has {listing(titles, 12)}")
    visible = book.visible or titles
    tables = [title for title in visible if _holds_table(book, title)] or visible[:1]
    if len(tables) > 1:
        options.warn(
            f"read the sheet {tables[0]!r}; choose among the others ({listing(tables[1:])}), as "
            f"with {typed(sheet=tables[1])}"
        )
    return tables[0]


def _holds_table(book: _Book, title: str) -> bool:
    widths = (len(row) - row.count(None) for _, row in islice(book.rows(title, Sheet()), 50))
    return sum(width > 1 for width in widths) > 1

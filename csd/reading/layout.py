"""Finding the table among the rows: its header, and what is title, comment, units or total."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csd._utils.words import excerpt, listing, tidy
from csd.data.spellings import is_missing_spelling
from csd.reading import header
from csd.reading.grid import Grid, are_filled
from csd.reading.header import NUMBER_LIKE, has_numbers
from csd.reading.limits import check_shape
from csd.reading.options import ReadOptions
from csd.settings import named, typed

_SAMPLE_ROWS = 100
_FIRST_LINES = 20
_TOTAL = re.compile(
    r"(grand )?totals?:?|sum:?|summe:?|gesamt\w*:?|totale?:?|合计|合計", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    headings: list[str]  # As the file has them.
    names: dict[int, str]  # By position. They are tidy, and none is empty or repeated.
    rows: np.ndarray
    header_line: int  # 0 if there is none.
    header_rows: int
    first_line_of_data: int
    first_lines: dict[int, list[str]]  # To tell where a name stands that is no column's.

    def whereabouts(self, name: str) -> str | None:
        """Where a name stands if the header may be another line, with the remedy."""
        if self.header_line and name in _numbered(len(self.names)):
            return f"if the file has no header, use {typed(header_line=0)}"
        line = next((line for line, row in self.first_lines.items() if name in row), None)
        if line is None or line == self.header_line or not name:
            return None
        row, header_there = self.first_lines[line], typed(header_line=line, header_rows=1)
        if self.header_line == 0 and row.index(name) in self.names:
            column = self.names[row.index(name)]
            return (
                f"the file may have no header, and that is a value of {column!r}; name the column "
                f"so, or take line {line} for the header with {header_there}"
            )
        if line >= self.first_line_of_data:
            return None
        return f"it stands on line {line}; if that is the header, use {header_there}"


def find_layout(grid: Grid, options: ReadOptions, separator: str | None) -> Layout:
    """A sheet has no separator."""
    is_sheet = separator is None
    counts = grid.counts()
    rows = np.flatnonzero(counts)
    if len(rows) == 0:
        raise ValueError("the file is empty")

    def skip(indices: np.ndarray, what: str) -> None:
        if len(indices):
            text = excerpt(next(filter(None, _tidy_row(grid, indices[0]))))
            more = f" and {len(indices) - 1:,} more" if len(indices) > 1 else ""
            options.warn(f"skipped line {grid.lines[indices[0]]} ({text}){more} as {what}")

    sample = _sample(grid, rows)
    first_lines = dict(zip(grid.lines[rows[:_FIRST_LINES]].tolist(), sample, strict=False))
    top, count = _header_rows(grid, rows, sample, options)
    if options.header_line is None:
        remedy = f"if the names stand there, give their line with {named('header_line')}"
        skip(rows[:top], f"a title; {remedy}")
    headings = _headings(grid, rows[top:], count)
    header_line, rows = int(grid.lines[rows[top]]) if count else 0, rows[top + count :]
    width = sum(bool(heading.strip()) for heading in headings)
    finders: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "a note": lambda body: _notes(grid, body, counts, width, is_sheet),
        "a repeat of the header": lambda body: _repeated_headers(grid, body, headings),
        "a row of totals": lambda body: _total(grid, body),
        "a row of units": lambda body: body[:0] if options.header_rows else _units(grid, body),
    }
    for what, find in finders.items():
        if len(rows) and len(extra := find(rows)):
            skip(extra, what)
            rows = np.setdiff1d(rows, extra, assume_unique=True)
    if len(rows) == 0:
        raise ValueError(f"the file has a header ({listing(headings)}) but no rows of data")
    check_shape(len(rows), len(headings))
    _warn_of_empty_rows(grid, rows, counts, is_sheet, options)
    if separator is not None:
        headings = _fit_to_rows(grid, rows, headings, separator, options)
    headings += [""] * (int(grid.lengths[rows].max()) - len(headings) if is_sheet else 0)
    positions = [
        position
        for position, heading in enumerate(headings)
        if heading.strip() or _has_values(grid, rows, position)
    ]
    headings = [headings[position] for position in positions]
    names = dict(zip(positions, _names(headings, positions, options), strict=True))
    return Layout(headings, names, rows, header_line, count, grid.lines[rows[0]], first_lines)


def _tidy_row(grid: Grid, index: int) -> list[str]:
    return [cell.strip() if cell.isascii() else tidy(cell) for cell in grid.row(index)]


def _sample(grid: Grid, rows: np.ndarray) -> list[list[str]]:
    """The first rows, filled up to one length."""
    n_sampled = max(min(_SAMPLE_ROWS, 100_000 // int(grid.lengths.max())), 10)
    sample = [_tidy_row(grid, index) for index in rows[:n_sampled]]
    width = max(map(len, sample))
    return [row + [""] * (width - len(row)) for row in sample]


def _header_rows(
    grid: Grid, rows: np.ndarray, sample: list[list[str]], options: ReadOptions
) -> tuple[int, int]:
    """Where among `rows` the table begins, and how many of its rows hold names."""
    if options.header_line == 0:
        return 0, 0
    lines = grid.lines[rows]
    if options.header_line is None:
        top = header.locate_header(sample, grid.lengths[rows], lines)
    elif options.header_line in lines:
        top = int(np.argmax(lines == options.header_line))
    else:
        raise ValueError(
            f"{named('header_line')}: line {options.header_line} is empty or not there"
        )
    if options.header_rows:
        return top, options.header_rows
    first, *body = sample = _sample(grid, rows[top:]) if top else sample
    if options.header_line is None and header.is_data(first, body):
        options.warn(
            "the file seems to have no header, so its columns are 'column 1', 'column 2' and so "
            f"on; {typed(header_line=int(lines[top]))} takes that line for the names"
        )
        return top, 0
    count = header.count_header_rows(sample)
    if count > 1 and not (count == 2 and all(first[1:]) and len(_units(grid, rows[top + 1 :]))):
        options.warn(
            f"took lines {lines[top]} to {lines[top + count - 1]} for the header; "
            f"{typed(header_line=int(lines[top]), header_rows=1)} reads all but the first as data"
        )
        return top, count
    if options.header_line is None and body and header.may_be_data(first, body):
        options.warn(
            f"took line {lines[top]} for the header, but it looks like data; "
            f"{typed(header_line=0)} reads a file without a header"
        )
    return top, 1


def _headings(grid: Grid, rows: np.ndarray, count: int) -> list[str]:
    if count == 0:
        return _numbered(grid.lengths[rows].max())
    if count == 1:
        return grid.row(rows[0])
    sample = _sample(grid, rows)
    headings = header.joined_headings(sample[:count], header.used_positions(sample))
    return headings[: grid.lengths[rows[:count]].max()]


def _numbered(count: int) -> list[str]:
    return [f"column {n + 1}" for n in range(count)]


def _warn_of_empty_rows(
    grid: Grid, rows: np.ndarray, counts: np.ndarray, is_sheet: bool, options: ReadOptions
) -> None:
    """Those amid the data only: a column pasted back beside the input would slip there."""
    amid = slice(rows[0], rows[-1] + 1)
    lines = grid.lines[amid]
    if is_sheet:  # Whose grid holds no empty rows.
        empty = np.setdiff1d(np.arange(lines[0], lines[-1]), lines[counts[amid] > 0])
    else:
        empty = lines[counts[amid] == 0]
    if len(empty):
        options.warn(f"skipped {len(empty):,} empty row(s), first on line {empty[0]}")


def _notes(
    grid: Grid, rows: np.ndarray, counts: np.ndarray, width: int, is_sheet: bool
) -> np.ndarray:
    """Comment lines, and lone texts below the table."""
    if width < 2:
        return rows[:0]
    is_short = np.zeros(len(rows), bool) if is_sheet else grid.lengths[rows] == 1
    notes = [index for index in rows[is_short] if grid.row(index)[0].lstrip().startswith("#")]
    end = len(rows)
    while end > 1 and counts[rows[end - 1]] == 1:
        end -= 1
    for at in range(end, len(rows)):
        is_set_off = grid.lines[rows[at]] > grid.lines[rows[at - 1]] + 1 and width > 2
        if (is_short[at] or is_set_off) and not has_numbers(_tidy_row(grid, rows[at])):
            notes += rows[at:].tolist()
            break
    return np.unique(np.array(notes, dtype=np.int64))


def _repeated_headers(grid: Grid, rows: np.ndarray, headings: list[str]) -> np.ndarray:
    """Joining files leaves them."""
    if len(headings) < 2 or has_numbers(headings):
        return rows[:0]
    for position, heading in reversed(list(enumerate(headings))):
        if len(rows):
            rows = rows[_equals(grid.column(position, rows), heading)]
    return rows


def _equals(cells: pa.Array, text: str) -> np.ndarray:
    return pc.equal(cells, text).to_numpy(zero_copy_only=False)


def _total(grid: Grid, rows: np.ndarray) -> np.ndarray:
    row = _tidy_row(grid, rows[-1])
    position, *others = (position for position, cell in enumerate(row) if cell)
    is_total = (
        len(rows) > 2
        and _TOTAL.fullmatch(row[position])
        and all(NUMBER_LIKE.fullmatch(row[other]) for other in others)
        and _equals(grid.column(position, rows), grid.row(rows[-1])[position]).sum() == 1
    )
    return rows[-1:] if is_total else rows[:0]


def _units(grid: Grid, rows: np.ndarray) -> np.ndarray:
    """A first row with words above columns of numbers and nothing else, or only with dashes."""
    first = _tidy_row(grid, rows[0])
    if all(re.fullmatch(":?-{2,}:?", cell) for cell in first if cell) and "---" in "".join(first):
        return rows[:1]
    if len(rows) < 3 or has_numbers(first):
        return rows[:0]
    below = [_tidy_row(grid, index) for index in rows[1:21]]
    for position, cell in enumerate(first):
        values = [row[position] for row in below if position < len(row)]
        values = [value for value in values if not is_missing_spelling(value)]
        is_numeric = values and all(map(NUMBER_LIKE.fullmatch, values))
        is_word = cell == "-" or not (is_missing_spelling(cell) or re.search(r"\d\d|^\W?\d", cell))
        if cell and not (is_numeric and is_word):
            return rows[:0]
    return rows[:1]


def _has_values(grid: Grid, rows: np.ndarray, position: int) -> bool:
    return bool(are_filled(grid.column(position, rows)).any())


def _fit_to_rows(
    grid: Grid,
    rows: np.ndarray,
    headings: list[str],
    separator: str,
    options: ReadOptions,
) -> list[str]:
    """Refuse rows with more fields than the header: their values have slipped."""
    lengths, width = grid.lengths[rows], len(headings)
    if (lengths == width + 1).all() and _has_values(grid, rows, width):
        labels = grid.column(0, rows)
        if width > 1 and _are_row_names(labels, separator):
            options.warn("the header is one name short; took the first column for row names")
            return ["", *headings]
    for index in rows[lengths > width]:
        if any(map(str.strip, (row := grid.row(index))[width:])):
            raise ValueError(
                f"line {grid.lines[index]} has {len(row)} fields, but the header has {width} "
                f"(left over: {listing(row[width:])}); put quotes around values that contain "
                f"the separator, or name the separator ({named('separator')}) or the header "
                f"({named('header_line')})"
            )
    n_named = max(position for position, heading in enumerate(headings) if heading.strip()) + 1
    if len(short := rows[lengths < n_named]) and separator == " ":
        raise ValueError(
            f"line {grid.lines[short[0]]} has fewer fields than the header, and spaces do not show "
            "which value it lacks; write NA where one is missing, and quote names that have spaces"
        )
    if len(short):
        options.warn(
            f"{len(short):,} row(s) have fewer fields than the header, first on line "
            f"{grid.lines[short[0]]}; their last values count as missing"
        )
    return headings


def _are_row_names(labels: pa.Array, separator: str) -> bool:
    """As R writes them: words, or row numbers. Unless they rise, a decimal comma may have split."""
    texts = labels[:_SAMPLE_ROWS].to_pylist()
    if len(texts) < 3 or len(labels.unique()) < len(labels):
        return separator == " " and texts in (["1"], ["1", "2"])
    if not all(re.fullmatch(r"\d{1,9}(\.\d+)?", text) for text in texts):
        return not has_numbers(texts)
    return separator != "," or sorted(texts, key=float) == texts


def _names(headings: list[str], positions: list[int], options: ReadOptions) -> list[str]:
    given = [tidy(h) or f"column {p + 1}" for h, p in zip(headings, positions, strict=True)]
    names, taken, seen = [], set(given), Counter[str]()
    for name in given:
        seen[name] += 1
        unique = name
        if seen[name] > 1:
            while (unique := f"{name} ({seen[name]})") in taken:
                seen[name] += 1
            options.warn(f"more than one column is called {name!r}; one is now {unique!r}")
        taken.add(unique)
        names.append(unique)
    return names

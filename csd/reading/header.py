"""Telling the rows of names from the notes above them and from the data below.

All of it works on the first rows of a file, as lists of tidy cells of one length.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from csd.data.spellings import is_missing_spelling
from csd.reading.dates import looks_like_date

Row = list[str]

NUMBER_LIKE = re.compile(r"[-+−(]?[$€£¥]? ?[.,]?\d[-+\d.,'eE ]*[%$€)]?")
_MOST_NOTES = 10  # That are as wide as the table.
_MOST_HEADER_ROWS = 4
_LEAST_BODY = 5
# How unlikely a row must be as data to count as names: by itself, and with other signs for it.
_UNLIKELY, _DOUBTFUL = 0.001, 0.05
_LEAST_CHANCE = 0.04  # Of a new category, since a sorted file begins with whichever it likes.
# What survey tools write below a question that has a single column.
_FILLERS = ("Response", "Open-Ended Response")


def locate_header(rows: list[Row], lengths: Sequence[int], lines: Sequence[int]) -> int:
    """The first row of names. `lengths` are the rows' numbers of fields in the file."""
    used = used_positions(rows)
    top = _first_wide_row(rows, lengths, used)
    if _is_split_header(rows, top - 1, used) and lines[top] == lines[top - 1] + 1:
        return top - 1
    for index in range(top + 1, min(top + _MOST_NOTES, len(rows))):
        row, body = rows[index], rows[index + 1 :]
        if row == rows[top] or not _is_complete(row, used) or has_values(row):
            continue
        # Notes hold values or are set off. A second row of names follows the first directly.
        is_below_notes = has_values(rows[top]) and not _are_steps(rows[top])
        is_below_notes |= not _is_complete(rows[top], used) and not _is_split_header(
            rows, top, used
        )
        chance = _chance_as_data(row, body)
        if chance < (_DOUBTFUL if is_below_notes and index == top + 1 else _UNLIKELY):
            follows = lines[index] == lines[top] + 1
            return top if follows and not is_below_notes else index
    return top


def count_header_rows(rows: list[Row]) -> int:
    """How many of these rows, from the first on, hold names."""
    count = 2 if _is_split_header(rows, 0, used_positions(rows)) else 1
    while count < min(_MOST_HEADER_ROWS, len(rows)):
        row, body = rows[count], rows[count + 1 :]
        # Data repeat a word such as "n.d.", or have missing values. Names do not.
        is_like_names = _may_be_names(row) and _is_complete(row, set())
        if row == rows[0] or not is_like_names or _chance_as_data(row, body) >= _UNLIKELY:
            break
        count += 1
    return count


def joined_headings(header: list[Row], used: set[int]) -> Row:
    """One name for each column. A name in an upper row also stands for the empty cells after it."""
    names = header[0]
    for below in header[1:]:
        if _is_complete(names, used):
            return [name or part for name, part in zip(names, below, strict=True)]
        group, joined = "", []
        for name, part in zip(names, below, strict=True):
            group = name or group
            is_named = part and part != name and not (name and part in _FILLERS)
            joined.append(" - ".join(filter(None, (group, part))) if is_named else name)
        names = joined
    return names


def is_data(first: Row, body: list[Row]) -> bool:
    """Is a file's first row so much like the rows below that it cannot be a header?"""
    body = [row for row in body if row != first]
    if len(body) < _LEAST_BODY:
        return False
    n_values = n_recurring = n_new = n_words = 0
    for cell, values in _cells_above_values(first, body):
        if is_missing_spelling(cell):
            n_values += 1
        elif _is_value(cell):
            n_values += not _are_steps(first) and _is_among(cell, values)
        elif cell in values:
            n_recurring += len(values) > 1 or values.total() == len(body)  # Or it is a tick.
        elif _are_values(values):
            if (n_words := n_words + 1) > 1:
                break
        else:
            n_new += _chance_of_new(values) < 2 * _DOUBTFUL
    # A word above numbers is the mark of a header. One may be a stray, amid known categories.
    if n_words > (n_recurring > 1):
        return False
    # Two numbers beside a word that nothing vouches for may be names, as in "id,0.25,0.75".
    least = 2 if n_recurring or all(map(_is_value, first)) else 3
    return n_values + n_recurring >= least and n_new <= n_recurring / 2 + n_values / 4


def may_be_data(header: Row, body: list[Row]) -> bool:
    """Are there numbers above all of a row's numbers? Years and positions count upwards."""
    row = max(body[-10:], key=lambda cells: sum(map(_is_value, cells)))
    above = [name for name, cell in zip(header, row, strict=False) if _is_value(cell)]
    if not above or not all(map(_is_value, above)):
        return False
    if any(map(looks_like_date, above)) and not any(map(looks_like_date, row)):
        return False
    whole = [int(name) for name in above if name.isdecimal() and len(name) <= 4]
    return not (len(whole) == len(above) and whole == list(range(whole[0], whole[-1] + 1)))


def used_positions(rows: list[Row]) -> set[int]:
    """Those at which the lower half of the rows often has a cell."""
    body = rows[len(rows) // 2 :]
    uses = Counter(position for row in body for position in _span(row))
    return {position for position, count in uses.items() if count > len(body) / 10}


def has_numbers(row: Row) -> bool:
    return any(NUMBER_LIKE.fullmatch(cell) for cell in row)


def has_values(row: Row) -> bool:
    return any(map(_is_value, row))


def _first_wide_row(rows: list[Row], lengths: Sequence[int], used: set[int]) -> int:
    for index, row in enumerate(rows):
        span = _span(row)
        following = rows[index + 1] if index + 1 < len(rows) else []
        may_precede_names = _may_be_names(following) and has_numbers(rows[-1])
        if row[0].startswith("#") and lengths[index] < max(used, default=0) + 1:
            continue
        # A comment or a line such as "From:,2024-01-01" may be as wide as the table.
        is_remark = row[0].startswith("# ") or (row[0].endswith(":") and len(span) <= 2)
        if is_remark and following and (may_precede_names or following[0].endswith(":")):
            continue
        if used and used - {min(used)} <= span and (len(used) > 1 or used <= span):
            return index  # An index column often has no name.
        names_follow = sum(map(bool, following)) > len(span) and may_precede_names
        if len(span) > len(used) / 2 and not names_follow:
            return index
    return 0


def _is_split_header(rows: list[Row], top: int, used: set[int]) -> bool:
    """Do two rows name the columns together, which neither does alone?"""
    if top < 0 or len(rows) - top < 3 or len(_span(rows[top])) < 2:
        return False
    upper, lower, *body = rows[top:]
    has_fillers = any(cell in _FILLERS for cell in lower)
    if has_fillers and len(body) < _LEAST_BODY:
        return not lower[0] and not any(cell in _FILLERS for row in body for cell in row)
    # A row of names that lacks only the first is whole, unless the row above supplies that one.
    supplies_first = _span(upper) - _span(lower) and not has_values(upper)
    supplies_first = supplies_first and max(_span(upper)) > 1
    if _is_complete(lower, used) and not supplies_first and not has_fillers:
        return False
    if _is_complete(upper, used) and not has_fillers:
        return False
    is_enough = _is_complete(joined_headings([upper, lower], used), used)
    return (is_enough or has_fillers) and _chance_as_data(lower, body) < _DOUBTFUL


def _is_complete(row: Row, used: set[int]) -> bool:
    """Does each column have a name of its own? An index column often has none."""
    names = list(filter(None, row))
    return used - {min(used, default=0)} <= _span(row) and len(set(names)) == len(names)


def _chance_as_data(row: Row, body: list[Row]) -> float:
    """How likely a row of data is to have so many cells that are unlike those below them."""
    chance = 1.0
    for cell, values in _cells_above_values(row, body) if len(body) >= _LEAST_BODY else ():
        if is_missing_spelling(cell) or list(values) == [cell]:  # A tick repeats its name.
            continue
        if cell in values or (_is_value(cell) and _are_values(values)):
            return 1.0
        if _are_values(values):
            n_words = sum(count for value, count in values.items() if not _is_value(value))
            chance *= (n_words + 0.5) / (values.total() + 1)
        else:
            chance *= max(_chance_of_new(values), _LEAST_CHANCE)
    return chance


def _chance_of_new(values: Counter[str]) -> float:
    """Good and Turing's estimate: a new value is as likely as one that occurs just once."""
    return (sum(count == 1 for count in values.values()) + 0.5) / (values.total() + 1)


def _cells_above_values(row: Row, body: list[Row]) -> Iterator[tuple[str, Counter[str]]]:
    columns = (Counter(column) for column in zip(*body, strict=True))
    present = (Counter({v: n for v, n in c.items() if not is_missing_spelling(v)}) for c in columns)
    return ((cell, values) for cell, values in zip(row, present, strict=True) if cell and values)


def _is_among(cell: str, values: Counter[str]) -> bool:
    """Could the value be one of these? A year above rates could not."""
    if not _are_values(values):
        return False
    if looks_like_date(cell):
        return any(map(looks_like_date, values))
    numbers = [number for number in map(_as_float, values) if math.isfinite(number)]
    if not numbers or math.isnan(number := _as_float(cell)):
        return True
    low, high = min(numbers), max(numbers)
    return low - (high - low) <= number <= high + (high - low)


def _are_steps(row: Row) -> bool:
    """Do its values rise as years, positions, months or wavelengths do in a header?"""
    values = list(filter(_is_value, row))
    if len(values) > 2 and all(map(looks_like_date, values)):
        return len(set(values)) == len(values)
    numbers = list(map(_as_float, values))
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    are_years = all(re.fullmatch(r"(1[89]|20)\d\d", value) for value in values)
    least = 2 if len(values) < len(row) else 5  # Without a label, a few may rise by chance.
    rise = all(step > 0 for step in steps) and (len(steps) >= least or set(steps) == {1})
    return bool(values) and (rise or (are_years and len(set(values)) == len(values) > 1))


def _as_float(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _is_value(cell: str) -> bool:
    return bool(NUMBER_LIKE.fullmatch(cell)) or looks_like_date(cell)


def _are_values(values: Counter[str]) -> bool:
    return sum(n for value, n in values.items() if _is_value(value)) > 0.8 * values.total()


def _may_be_names(row: Row) -> bool:
    return not has_numbers(row) and not any(cell and is_missing_spelling(cell) for cell in row)


def _span(row: Row) -> set[int]:
    return {position for position, cell in enumerate(row) if cell}

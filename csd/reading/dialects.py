"""Finding what separates the fields of a text file, and what quotes them."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from csd.reading.header import has_numbers

_SEPARATORS = ("\t", ";", ",", "|")
_SAMPLE_ROWS = 100
_SAMPLE = re.compile(rb"(?:[\r\n]*[^\r\n]+){0,300}")
_SAMPLE_BYTES = 500_000
_QUOTED = r"""(?<!\S)(?:"(?:[^"\\\n]|\\.|"")*"|'(?:[^'\\\n]|\\.|'')*')(?!\S)"""
_STAMP = r"(?<!\S)\d{4}-\d\d-\d\d \d\d:\d\d[\d:.]*(?!\S)"
_DECIMAL_COMMA = r"(?<!\S)[-+]?\d+,\d+(?:[eE][-+]?\d+)?(?!\S)"


def detect_separator(data: bytes) -> str:
    """The one that gives the most rows the same number of fields. " " means any white space."""
    sample = _SAMPLE.match(data, 0, _SAMPLE_BYTES)[0].decode(errors="ignore")  # type: ignore[index]
    if _is_spaced(sample):
        return " "
    scores = {separator: _regularity(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    # "a;b" over "1,5;2,5": commas that the first line lacks are decimal commas.
    first_line = re.split(r"[\r\n]", sample.lstrip(), maxsplit=1)[0]
    if best == "," and "," not in first_line:
        rivals = (s for s in "\t;" if s in first_line and scores[s][0] >= scores[best][0])
        return next(rivals, best)
    return best if scores[best][0] else ","


def detect_quote(data: bytes, separator: str) -> str:
    """Single quotes count only if they are used as a program would, since 'x' may be a value."""
    if (first := data.find(b"'")) < 0:
        return '"'
    mark = re.escape(separator)
    start, end = rf"(?<![^{mark}\r\n]) *", rf"(?= *(?:[{mark}\r\n]|$))"
    sample = data[max(first - _SAMPLE_BYTES, 0) : first + _SAMPLE_BYTES].decode(errors="ignore")
    quoted = rf"{start}'((?:[^'\\\r\n]|\\.|'')*\\?)'{end}"
    values, rest = re.findall(quoted, sample), re.sub(quoted, "", sample)
    if not values or re.search(f"{start}['\"]", rest[: rest.rfind("\n")]):
        return '"'
    # Either whole columns have them, or the names, or only the values that need them.
    are_usual = len(values) > max(sample.count("\n") / 2, 1)
    is_header = len(values) > 1 and re.match(f"(?:{quoted} *{mark}?){{2,}}[\r\n]", sample)
    are_needed = all(re.search(rf"[{mark}\s,%\\\"'{{}}]|^\??$", value) for value in values)
    has_bare_spaces = separator != " " and re.search(rf"[^\s{mark}] [^\s{mark}]", rest)
    protect = any(separator in value or "''" in value for value in values)
    return (
        "'" if are_usual or is_header or (are_needed and (protect or not has_bare_spaces)) else '"'
    )


def is_padded(text: str, separator: str, quote: str) -> bool:
    """A space belongs to the value, unless it pads the separator, as a quote after it shows."""
    return separator == " " or (
        " " in text and bool(re.search(f"{re.escape(separator)} +{quote}", text))
    )


def rows_of(text: str, separator: str, quote: str, **dialect: Any) -> Any:
    dialect = {"skipinitialspace": is_padded(text, separator, quote), **dialect}
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=separator, quotechar=quote, **dialect)


def with_single_spaces(text: str) -> str:
    """Each run of spaces and tabs between fields as one space, and each comment as one field."""
    lines = [" ".join(_spaced_fields(line)) for line in re.split(r"\r\n?|\n", text)]
    first = next((n for n, line in enumerate(lines) if line and line[0] != "#"), 0)
    comments = {n for n, line in enumerate(lines) if n < first or line.startswith("# ")}
    if first and has_numbers(values := _spaced_fields(lines[first])):
        # The last one holds the names if numpy wrote it, or if a column is called #.
        for names in (lines[first - 1], lines[first - 1].lstrip("# ")):
            if len(_spaced_fields(names)) == len(values):
                lines[first - 1], comments = names, comments - {first - 1}
    for n in comments:
        lines[n] = lines[n].replace(" ", "\N{NO-BREAK SPACE}")
    header = next((line for line in lines if " " in line), "")
    return _with_whole_stamps("\n".join(lines), len(_spaced_fields(header)))


def _spaced_fields(line: str) -> list[str]:
    return re.findall(_QUOTED + r"|\S+", line) if '"' in line or "'" in line else line.split()


def _with_whole_stamps(text: str, n_names: int) -> str:
    """R puts no quotes around a date with its time. They are one value if the names are too few."""
    if not (found := re.search(f"^.*{_STAMP}.*", text[:_SAMPLE_BYTES], re.MULTILINE)):
        return text
    has_row_name = bool(re.match(r'"\d+" ', found[0]))
    if len(_spaced_fields(found[0])) - has_row_name <= n_names:
        return text
    return re.sub(f"({_QUOTED})|{_STAMP}", lambda match: match[1] or f'"{match[0]}"', text)


def _regularity(sample: str, separator: str) -> tuple[int, int]:
    """How many rows have the most usual number of fields, and that number."""
    if separator not in sample:
        return 0, 0
    rows = islice(
        filter(None, rows_of(sample, separator, detect_quote(sample.encode(), separator))),
        _SAMPLE_ROWS,
    )
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _is_spaced(sample: str) -> bool:
    """Values have spaces too, so those separate only where nothing else does."""
    if " " not in sample and "\t\t" not in sample:
        return False
    masked = re.sub(f"{_QUOTED}|{_DECIMAL_COMMA}", "x", sample)
    lines = [line for line in masked.splitlines() if line.strip() and line[0] != "#"][:_SAMPLE_ROWS]

    def are_most(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in lines) >= len(lines) / 2

    if len(lines) < 2 or are_most("[,;|]"):
        return False
    widths = [len(line.split()) for line in lines]
    width, count = Counter(widths[1:]).most_common(1)[0]
    if are_most("\t"):
        is_uneven = len({line.count("\t") for line in lines}) > 1 and "\t\t" in sample
        return set(widths) == {width} and (is_uneven or are_most(r"\d {2,}[-.\d]"))
    has_names = widths[0] > 1
    if has_names and len({line.count(" ") for line in lines}) == 1:  # Some values may be empty.
        return True
    return width > 1 and count > 0.7 * (len(lines) - 1) and (has_names or width > 3)

"""ARFF, the format of Weka and OpenML, also as KEEL writes it.

scipy reads neither sparse rows nor strings. liac-arff reads neither dates nor weights, and has had
no release since 2020. So it is parsed here.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csd._utils.words import excerpt
from csd.data.spellings import IN_VALUES
from csd.reading.grid import RaggedGrid, as_mask
from csd.reading.limits import check_shape
from csd.reading.numbers import cast_numbers
from csd.settings import typed

START = re.compile(rb"(?:\s*+%[^\r\n]*+)*+\s*+@(?:relation|attribute)\s", re.IGNORECASE)
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\{{|\w+)\s*(.*)", re.IGNORECASE)
_BEFORE_COMMENT = re.compile(rf"(?:(?<![^\s,{{])(?:{_QUOTED})|(?<=[^\s,'\"}}])%|[^%])*+")
_BETWEEN_COMMAS = re.compile(rf"(?:^|,)\s*((?:{_QUOTED})(?=\s*(?:,|$))|[^,]*)")
_BETWEEN_SPACES = re.compile(rf"{_QUOTED}|[^\s,]+")
_SPARSE_ENTRY = re.compile(rf"(\d+)\s+({_QUOTED}|[^,]+)")
_WEIGHT = re.compile(r"(?<=\S)\s*,?\s*\{\s*([\d.eE+-]+)\s*\}$")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
_MISSING = ("?", "<null>", "")
_NUMERIC = ("numeric", "real", "integer")
# Java's letters in the pattern of a date, and Python's. The longer ones come first.
_JAVA = "yyyy yy MMMM MMM M+ d+ D+ EEEE E+ H+ h+ m+ s+ S+ a+ [XZ]+ z+"
_PYTHON = "%Y %y %B %b %m %d %j %A %a %H %I %M %S %f %p %z %Z"
_DATE_FIELDS = dict(zip(_JAVA.split(), _PYTHON.split(), strict=True))


class _Attribute(NamedTuple):
    name: str
    kind: str
    details: list[str]  # The nominal values, or the pattern of a date.

    @property
    def omitted(self) -> str:
        """What a sparse row means by leaving it out."""
        if self.kind in _NUMERIC:
            return "0"
        return self.details[0] if self.kind == "{" and self.details else "?"


def read_arff(text: str, warn: Callable[[str], None]) -> tuple[pa.Table, np.ndarray]:
    """The table, and the line of each row."""
    numbered = enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), start=1)
    lines = ((number, line) for number, line in numbered if line and line[0] != "%")
    attributes, rows = list(_attributes(lines)), list(lines)
    if not rows or not attributes:
        raise ValueError("the file has no rows of data")
    check_shape(len(rows), len(attributes))
    weights: dict[int, str] = {}
    grid = RaggedGrid.from_rows(_fields(rows, attributes, weights))
    columns = [
        _column(attribute, grid.column(position, np.arange(len(rows))), grid.lines, warn)
        for position, attribute in enumerate(attributes)
    ]
    names = [attribute.name for attribute in attributes]
    if weights:
        names.append(name := "instance weight")
        columns.append(pa.array([float(weights.get(number, 1)) for number, _ in rows]))
        warn(f"the rows' weights are the column {name!r}; use them with {typed(weights=name)}")
    return pa.table(columns, names), grid.lines


def _attributes(lines: Iterator[tuple[int, str]]) -> Iterator[_Attribute]:
    for number, line in lines:
        if line.lower().startswith("@data"):
            return
        if re.match("@(relation|input|output)", line, re.IGNORECASE):
            continue
        match = _ATTRIBUTE.match(line := _without_comment(line))
        if not match or (kind := match[2].lower()) not in (*_NUMERIC, "{", "string", "date"):
            raise ValueError(
                f"line {number}: {excerpt(line)} is no attribute that is numeric, nominal, a "
                "string or a date"
            )
        details = match[3]
        while kind == "{" and "}" not in details and (following := next(lines, None)):
            details += " " + _without_comment(following[1])
        values = _split(details.rpartition("}")[0]) if kind == "{" else [details]
        yield _Attribute(_unquoted(match[1]), kind, values)
    raise ValueError("the ARFF file has no line @data")


def _fields(
    rows: list[tuple[int, str]], attributes: list[_Attribute], weights: dict[int, str]
) -> Iterator[tuple[int, list[str]]]:
    """Still in their quotes, since '?' is a value and ? is none. Fills in `weights` by line."""
    omitted = [attribute.omitted for attribute in attributes]
    for number, line in rows:
        line = _without_comment(line)
        if line.endswith("}") and (weight := _WEIGHT.search(line)):
            line, weights[number] = line[: weight.start()], weight[1]
        if line.startswith("{"):
            entries = {int(at): value for at, value in _SPARSE_ENTRY.findall(line[1:-1])}
            rest = _SPARSE_ENTRY.sub("", line[1:-1]).strip(", \t")
            if rest or line[-1] != "}" or max(entries, default=0) >= len(omitted):
                raise ValueError(f"line {number} is no sparse row of {len(omitted)} attributes")
            fields = omitted.copy()
            for at, value in entries.items():
                fields[at] = value
        elif len(fields := _split(line)) != len(omitted):
            found = len(fields)
            if len(fields := _BETWEEN_SPACES.findall(line)) != len(omitted) or found > len(fields):
                raise ValueError(
                    f"line {number} has {found} values, but there are {len(omitted)} attributes"
                )
        yield number, fields


def _without_comment(line: str) -> str:
    """A % that ends a word, as in 5%, begins none."""
    return _BEFORE_COMMENT.findall(line)[0].rstrip() if "%" in line else line


def _split(line: str) -> list[str]:
    line = line.rstrip().removesuffix(",") if line.endswith(",") and ",," not in line else line
    if "'" not in line and '"' not in line:
        return line.split(",")
    return _BETWEEN_COMMAS.findall(line)


def _unquoted(text: str) -> str:
    def meaning(escape: re.Match[str]) -> str:
        code = escape[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _CONTROLS.get(code, code)

    text = text.strip()
    return _ESCAPE.sub(meaning, text[1:-1]) if re.fullmatch(_QUOTED, text) else text


def _column(
    attribute: _Attribute, fields: pa.Array, lines: np.ndarray, warn: Callable[[str], None]
) -> pa.Array:
    name, kind, details = attribute
    encoded = pc.utf8_trim_whitespace(fields).dictionary_encode()
    texts = [None if x in _MISSING else _unquoted(x) for x in encoded.dictionary.to_pylist()]
    parsed: Any = pa.array(texts, pa.large_string())
    if kind == "{":
        declared = [_unquoted(value) for value in details]
        declared += _BETWEEN_SPACES.findall(declared[0]) if len(declared) == 1 else []
        is_odd = ~as_mask(pc.is_in(parsed, pa.array([*declared, None], parsed.type)))
    elif kind == "string":
        is_odd = np.zeros(len(texts), bool)
    else:
        texts = [None if text is None or text.lower() in IN_VALUES else text for text in texts]
        parsed = _dates(texts, _unquoted(details[0])) if kind == "date" else _numbers(texts)
        is_odd = as_mask(parsed.is_null()) & [text is not None for text in texts]
    if is_odd.any():
        row = is_odd[encoded.indices.to_numpy()].argmax()
        place = f"line {lines[row]}: {excerpt(fields[row].as_py().strip())} in column {name!r}"
        if kind != "{":
            raise ValueError(f"{place} does not fit the type that the file declares, {kind}")
        warn(f"{place} is not among its declared values, and counts as one more")
    return parsed.take(encoded.indices)


def _numbers(texts: list[str | None]) -> pa.Array:
    """Null where a text is no number."""
    spelt = pa.array(texts, pa.string())
    if (numbers := cast_numbers(spelt)) is None:
        is_number = pd.to_numeric(pd.Series(texts), errors="coerce").notna().to_numpy()
        return pa.array(np.zeros(len(texts)), mask=~is_number | is_number.all())
    return numbers


def _dates(texts: list[str | None], pattern: str) -> pa.Array:
    """Null where a text does not fit the pattern."""

    def in_python(part: re.Match[str]) -> str:
        codes = (code for java, code in _DATE_FIELDS.items() if re.fullmatch(java, part[0]))
        return next(codes, part[0].strip("'"))

    form = re.sub("|".join(["'[^']*'", *_DATE_FIELDS]), in_python, pattern) or "ISO8601"
    has_zone = "%z" in form.lower() or any(
        re.search(r":\d\d(Z|[-+]\d+:?\d*)$", x or "") for x in texts
    )
    stamps = pd.to_datetime(
        pd.Series(texts, dtype=object), format=form, errors="coerce", utc=has_zone
    )
    is_time = form != "ISO8601" and not re.search("%[YyBbmdjzZ]", form)
    return pa.array(stamps).cast(pa.time64("us")) if is_time else pa.array(stamps)

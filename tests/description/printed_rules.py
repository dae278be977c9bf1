"""Reads a printed rule as a person would, without the library's help."""

import datetime
import json
import re

import pandas as pd

_NAME = r'"(?:[^"\\]|\\.)*"|[^\W\d]\w*(?: (?!(?:is|in|not)\b)\w+)*'
_VALUE = r'"(?:[^"\\]|\\.)*"|True|False|'
_VALUE += r"\d{4}-\d\d-\d\d[T\d:.]*(?: UTC)?|\d\d:[\d:.]+|-?\d[\d.]*(?:e[-+]\d+)?"
_FORMS = [
    rf"(?P<lower>{_VALUE}) <= (?P<name>{_NAME}) <= (?P<upper>{_VALUE})",
    rf"(?P<name>{_NAME}) <= (?P<upper>{_VALUE})",
    rf"(?P<name>{_NAME}) >= (?P<lower>{_VALUE})",
    rf"(?P<name>{_NAME}) (?P<negated>!)?= (?P<choices>{_VALUE})",
    rf"(?P<name>{_NAME}) (?P<negated>not )?in \{{(?P<choices>(?:{_VALUE})(?:, (?:{_VALUE}))*)\}}",
    rf"(?P<name>{_NAME}) (?P<negated>in all but) "
    rf"\{{(?P<choices>(?:{_VALUE})(?:, (?:{_VALUE}))*)(?:, missing)?\}}",
    rf"(?P<name>{_NAME}) is (?P<presence>missing|not missing)",
]
_CONDITIONS = [
    re.compile(rf"(?P<or_missing>\()?{form}(?(or_missing) or missing\))(?: and |\Z)")
    for form in _FORMS
]


def rows_of(text, frame):
    members = [text != "no rows"] * len(frame)
    rest = "" if text in ("all rows", "no rows") else text
    while rest:
        match = next(filter(None, (pattern.match(rest) for pattern in _CONDITIONS)), None)
        assert match, f"cannot read {rest!r}"
        parts, rest = match.groupdict(), rest[match.end() :]
        name = json.loads(parts["name"]) if parts["name"][0] == '"' else parts["name"]
        column = frame[name]
        cells = column.astype(object).tolist()
        members = [m and _holds(parts, column, c) for m, c in zip(members, cells, strict=True)]
    return members


def _holds(parts, column, cell):
    if presence := parts.get("presence"):
        return pd.isna(cell) == (presence == "missing")
    if pd.isna(cell):
        return bool(parts["or_missing"])

    def place(value):
        if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
            return [str(category) for category in column.cat.categories].index(str(value))
        return pd.Timestamp(value) if isinstance(value, datetime.date) else value

    def read(text):
        return place(_value(text, is_float=isinstance(cell, float)))

    if choices := parts.get("choices"):
        is_listed = place(cell) in [read(choice) for choice in re.findall(_VALUE, choices)]
        return is_listed != bool(parts["negated"])
    lower, upper = parts.get("lower"), parts.get("upper")
    return (not lower or read(lower) <= place(cell)) and (not upper or place(cell) <= read(upper))


def _value(text, is_float):
    if re.match(r"\d{4}-\d\d-", text):
        return pd.Timestamp(text.removesuffix(" UTC"), tz="UTC" if "UTC" in text else None)
    if re.match(r"\d\d:", text):
        return datetime.time.fromisoformat(text)
    if text in ("True", "False"):
        return text == "True"
    return float(text) if is_float else json.loads(text)

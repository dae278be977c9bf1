"""From the file and the flags of `csd find` to a table of features and a target."""

import shlex
from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from csd.cli.terminal import warn
from csd.reading import ReadOptions, suspects
from csd.reading.grid import tidy
from csd.reading.options import find_column, listing
from csd.reading.tables import check_categories, read_raw, typed_frame
from csd.table import Table, as_table
from csd.target import Target, binary_target, numeric_target

_MOST_NUMERIC_LABELS = 10


@dataclass(frozen=True)
class Data:
    table: Table
    target: Target
    target_name: str
    weights_name: str | None
    dropped_rows: int
    file_names: list[str]  # Of all columns, also those that are no features.


def read_options(args: Namespace) -> ReadOptions:
    """The flags that `find` and `apply` share."""
    return ReadOptions(
        encoding=args.encoding,
        separator=args.separator,
        decimal=args.decimal,
        date_order=args.date_order,
        sheet=args.sheet,
        header_line=args.header_line,
        missing=[tidy(value) for value in args.missing],
        not_missing=[tidy(value) for value in args.not_missing],
        warn=warn,
    )


def columns_named(lists: Iterable[str], names: Sequence[str]) -> list[str]:
    """Each list is split at commas, unless all of it is a column's name."""
    return [
        find_column(name, names)
        for listed in lists
        for name in ([listed] if listed in names else filter(None, listed.split(",")))
    ]


def load(args: Namespace) -> Data:
    options = read_options(args)
    raw = read_raw(args.file, options)
    target_name = find_column(args.target, raw.names)
    weights_name = args.weights and find_column(args.weights, raw.names)
    ignored = columns_named(args.ignore, raw.names)
    roles = [target_name, *([weights_name] if weights_name else [])]
    if target_name == weights_name or set(roles) & set(ignored):
        raise ValueError("--target, --weights and --ignore must name different columns")
    declared = {find_column(name, raw.names): kind for name, kind in args.type}
    numeric_roles = roles if args.numeric else roles[1:]
    options = replace(
        options,
        types=dict.fromkeys(numeric_roles, "number") | declared,
        orders=dict(args.order),
        ignore=ignored,
    )
    frame = typed_frame(raw, options).set_axis(raw.lines)
    for name in roles:
        if name not in frame or frame[name].isna().all():
            raise ValueError(f"column {name!r} has no usable values")
    frame = frame[frame[target_name].notna()]
    if dropped := len(raw.lines) - len(frame):
        warn(f"dropped {dropped:,} row(s) without a value for {target_name!r}")
    _refuse_infinities(frame)
    weights = _weights(frame[weights_name]) if weights_name else None
    target = _target(frame[target_name], weights, args)
    wanted = {*declared, *columns_named([*args.require, *args.forbid], raw.names)}
    features = _without_identifiers(frame.drop(columns=roles), wanted)
    if features.shape[1] == 0:
        raise ValueError(f"no column is left to explain {target_name!r} with")
    check_categories(features)
    table = as_table(features)
    forbidden = columns_named(args.forbid, raw.names)
    for column in table.columns:
        if column.name not in forbidden and suspects.gives_target_away(column, target):
            warn(
                f"column {column.name!r} alone gives the target away; if it is only known "
                f"afterwards, leave it out with --ignore {shlex.quote(column.name)}"
            )
    return Data(table, target, target_name, weights_name or None, dropped, raw.names)


def _refuse_infinities(frame: pd.DataFrame) -> None:
    floats = frame.select_dtypes("floating")
    rows, columns = np.nonzero(np.isinf(floats.to_numpy(dtype=float, na_value=np.nan)))
    if len(rows):
        value = floats.iat[rows[0], columns[0]]
        raise ValueError(
            f"line {floats.index[rows[0]]}: column {floats.columns[columns[0]]!r} is infinite; "
            f"correct it, or declare it with --missing={value}"
        )


def _weights(series: pd.Series) -> np.ndarray:
    weights = series.to_numpy(dtype=float, na_value=np.nan)
    if not (is_valid := weights >= 0).all():
        raise ValueError(
            f"line {series.index[is_valid.argmin()]}: the weight in column {series.name!r} is "
            "missing or negative; give every row a weight of 0 or more"
        )
    return weights


def _target(series: pd.Series, weights: np.ndarray | None, args: Namespace) -> Target:
    if series.dtype.kind == "M":
        raise ValueError(f"the target {series.name!r} holds dates; it needs labels or numbers")
    labels = series.drop_duplicates().tolist()
    if len(labels) == 1:
        raise ValueError(f"the target {series.name!r} is {labels[0]!r} in every row")
    is_number = series.dtype.kind in "iuf"
    has_many = is_number and len(labels) > _MOST_NUMERIC_LABELS
    if args.positive is None and (args.numeric or has_many):
        return numeric_target(series, weights)
    if args.positive is None and len(labels) > 2:
        raise ValueError(
            f"the target {series.name!r} has {len(labels):,} labels ({listing(labels, 8)}); "
            "set one against the rest with --positive LABEL"
            + (", or seek a high mean with --numeric" if is_number else "")
        )
    if is_number and all(float(label).is_integer() and abs(label) < 2**53 for label in labels):
        series = series.astype(np.int64)  # Gaps had made floats of 0 and 1.
        labels = [int(label) for label in labels]
    positive = None if args.positive is None else _label(args.positive, labels, str(series.name))
    return binary_target(series, positive, weights)


def _label(typed: str, labels: list[Any], column: str) -> Any:
    if typed in labels:
        return typed
    word = tidy(typed).casefold()
    alike = [label for label in labels if tidy(str(label)).casefold() == word]
    if not alike:
        try:
            alike = [label for label in labels if label == float(word.replace(",", "."))]
        except ValueError:
            alike = []
    if len(alike) != 1:
        raise ValueError(
            f"the target {column!r} has no label {typed!r}; it has {listing(labels, 8)}"
        )
    return alike[0]


def _without_identifiers(features: pd.DataFrame, wanted: set[str]) -> pd.DataFrame:
    """A rule on a text identifier would just list the positive rows, so those are left out."""
    left_out = []
    for name, series in features.items():
        if name in wanted:
            continue
        if suspects.looks_like_day_count(name, series):
            fix = f"read them as dates with --type {shlex.quote(f'{name}=date')}"
            warn(f"column {name!r} looks like a spreadsheet's day numbers; {fix}")
        elif not suspects.looks_like_identifier(name, series):
            continue
        elif isinstance(series.dtype, pd.CategoricalDtype):
            left_out.append(name)
            fix = f"--type {shlex.quote(f'{name}=text')} keeps it"
            warn(f"left out column {name!r}, which looks like an identifier or free text; {fix}")
        else:
            fix = f"leave it out with --ignore {shlex.quote(name)}"
            warn(f"column {name!r} looks like an identifier; {fix}")
    return features.drop(columns=left_out)

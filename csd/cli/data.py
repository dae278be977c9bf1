"""From the file and the flags of `csd find` to a table of features and a target."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from csd.cli import screening
from csd.cli.labels import is_tick_box, mean_flag, target_of
from csd.cli.terminal import warn
from csd.data.table import Table, as_table
from csd.data.target import Target
from csd.reading import ReadOptions
from csd.reading.grid import tidy
from csd.reading.numbers import looks_like_number
from csd.reading.options import find_column, listing
from csd.reading.tables import RawTable, check_categories, read_raw, typed_frame


@dataclass(frozen=True)
class Data:
    table: Table
    target: Target  # As searched: negated if `seeks_low`.
    seeks_low: bool
    target_name: str
    weights_name: str | None
    dropped_rows: int
    file_names: list[str]  # Of all columns, also those that are no features.

    @property
    def stated_target(self) -> Target:
        """With the values that the file has."""
        return replace(self.target, values=-self.target.values) if self.seeks_low else self.target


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
    numeric_roles = roles if mean_flag(args) else roles[1:]
    options = replace(
        options,
        types=dict.fromkeys(numeric_roles, "number") | declared,
        orders=dict(args.order),
        ignore=ignored,
    )
    try:
        frame = typed_frame(raw, options).set_axis(raw.lines)
    except ValueError:
        if flag := mean_flag(args):
            _refuse_words(raw, target_name, flag)
        raise
    for name in roles:
        if name not in frame or frame[name].isna().all():
            raise ValueError(f"column {name!r} has no usable values")
    if not is_tick_box(frame[target_name]):
        frame = frame[frame[target_name].notna()]
    if dropped := len(raw.lines) - len(frame):
        warn(f"dropped {dropped:,} row(s) without a value for {target_name!r}")
    _refuse_infinities(frame)
    weights = _weights(frame[weights_name]) if weights_name else None
    target = target_of(frame[target_name], weights, args)
    wanted = {*declared, *columns_named([*args.require, *args.forbid], raw.names)}
    features = screening.without_identifiers(frame.drop(columns=roles), wanted)
    if features.shape[1] == 0:
        raise ValueError(f"no column is left to explain {target_name!r} with")
    check_categories(features)
    table = as_table(features)
    screening.warn_of_giveaways(table, target, columns_named(args.forbid, raw.names))
    screening.warn_of_copied_rows(features, target)
    return Data(table, target, args.low_mean, target_name, weights_name or None, dropped, raw.names)


def _refuse_words(raw: RawTable, name: str, flag: str) -> None:
    as_text = ReadOptions(types={name: "text"}, warn=lambda _: None)
    labels = list(map(str, typed_frame(raw, as_text, [name])[name].cat.categories))
    if labels and not any(map(looks_like_number, labels)):
        raise ValueError(
            f"{flag} needs numbers, but the target {name!r} has {listing(labels)}; "
            "choose a label with --positive instead"
        )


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

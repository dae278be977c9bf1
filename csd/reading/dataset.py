"""From a file to a table of features and a target, for `csd find` and for the study."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from csd._utils.words import listing
from csd.data.columns import LARGEST_EXACT_FLOAT
from csd.data.model_errors import check_varies, error_target
from csd.data.table import Table, as_table
from csd.data.target import Target
from csd.reading.choices import Choices
from csd.reading.labels import (
    Aim,
    errors_of,
    is_tick_box,
    needed_columns,
    target_of,
    tick_errors_of,
)
from csd.reading.numbers import looks_like_number
from csd.reading.options import ReadOptions, find_column
from csd.reading.tables import RawTable, check_categories, type_table
from csd.settings import typed


@dataclass(frozen=True)
class Labelled:
    features: pd.DataFrame
    table: Table
    target: Target
    aim: Aim  # With the columns spelt as in the file.
    dropped_rows: int  # Those without a target.
    empty_means_no: bool = False  # The target is a tick box.
    header_rows: int = 1
    choices: dict[str, Choices] = field(default_factory=dict)


def labelled_file(
    raw: RawTable,
    aim: Aim,
    options: ReadOptions,
    screen: Callable[[pd.DataFrame], pd.DataFrame] = lambda features: features,
) -> Labelled:
    """Type the columns of a file from `read_raw`. `screen` may leave features out."""
    aim.check()
    target = raw.find(aim.target)
    weights, prediction = (name and raw.find(name) for name in (aim.weights, aim.prediction))
    roles = [name for name in (target, weights, prediction) if name]
    if len({*roles} - {find_column(name, raw.names) for name in options.ignore}) < len(roles):
        named = "--target, --prediction" if prediction else "--target"
        raise ValueError(f"{named}, --weights and --ignore must name different columns")
    types = {name: "number" for name in roles if aim.mean_flag or name == weights}
    types |= {find_column(name, raw.names): kind for name, kind in options.types.items()}
    try:
        frame, choices = type_table(raw, replace(options, types=types), strict=set(roles))
    except ValueError:
        if aim.mean_flag:
            _refuse_words(raw, target, aim.mean_flag)
        raise
    frame = frame.set_axis(raw.lines)
    for name in (name for name in frame if name not in roles):
        if infinities := _infinities_as_missing(frame, name, options.warn):
            choices.setdefault(name, Choices()).missing += infinities
    aim = replace(aim, target=target, weights=weights, prediction=prediction)
    data = labelled_frame(frame, aim, options.warn, screen)
    header_rows = raw.layout.header_rows if raw.layout else 1
    return replace(data, header_rows=header_rows, choices=choices)


def labelled_frame(
    frame: pd.DataFrame,
    aim: Aim,
    warn: Callable[[str], None],
    screen: Callable[[pd.DataFrame], pd.DataFrame] = lambda features: features,
) -> Labelled:
    """Split typed columns into features and target. Messages take the index for the line."""
    roles = [name for name in (aim.target, aim.weights, aim.prediction) if name]
    for name in roles:
        if name not in frame or frame[name].isna().all():
            raise ValueError(f"column {name!r} has no usable values")
    n_rows, empty_means_no = len(frame), is_tick_box(frame[aim.target])
    needed = needed_columns(frame, aim, empty_means_no)
    frame = frame.dropna(subset=needed)
    if dropped := n_rows - len(frame):
        warn(f"dropped {dropped:,} row(s) without a value for {' or '.join(map(repr, needed))}")
    _refuse_infinities(frame)
    weights = _weights(frame[aim.weights]) if aim.weights else None
    if aim.prediction:
        compare = tick_errors_of if empty_means_no else errors_of
        found, aim = compare(frame[aim.target], frame[aim.prediction], aim)
        frame, target = frame[found.eligible()], check_varies(error_target(found, weights))
        target = target.negated() if aim.low_mean else target
    else:
        target = target_of(frame[aim.target], weights, aim)
    features = screen(_without_inexact(frame.drop(columns=roles), warn))
    if features.shape[1] == 0:
        raise ValueError(f"no column is left to explain {aim.target!r} with")
    check_categories(features)
    return Labelled(features, as_table(features), target, aim, dropped, empty_means_no)


def _refuse_words(raw: RawTable, name: str, flag: str) -> None:
    as_text = ReadOptions(types={name: "text"}, warn=lambda _: None)
    labels = list(map(str, type_table(raw, as_text, [name]).frame[name].cat.categories))
    if labels and not any(map(looks_like_number, labels)):
        raise ValueError(
            f"{flag} needs numbers, but the target {name!r} has {listing(labels)}; "
            "choose a label with --positive instead"
        )


def _infinities_as_missing(
    frame: pd.DataFrame, name: str, warn: Callable[[str], None]
) -> list[str]:
    """No bound can be infinite. Changes the frame, and gives the spellings that it found."""
    series = frame[name]
    if series.dtype.kind != "f" or not (is_infinite := np.isinf(series)).any():
        return []
    warn(
        f"line {is_infinite.idxmax()}: column {name!r} is infinite in {is_infinite.sum():,} "
        "row(s), where it counts as missing; write a large number instead to keep their order"
    )
    frame[name] = series.mask(is_infinite)
    return sorted(map(str, series[is_infinite].unique()))


def _refuse_infinities(frame: pd.DataFrame) -> None:
    floats = frame.select_dtypes("floating")
    rows, columns = np.nonzero(np.isinf(floats.to_numpy(dtype=float, na_value=np.nan)))
    if len(rows):
        value = floats.iat[rows[0], columns[0]]
        raise ValueError(
            f"line {floats.index[rows[0]]}: column {floats.columns[columns[0]]!r} is infinite; "
            f"correct it, or declare it with --missing={value}"
        )


def _without_inexact(features: pd.DataFrame, warn: Callable[[str], None]) -> pd.DataFrame:
    """Integers that the search cannot compare exactly cost their column, not the table."""
    left_out = []
    for name, series in features.items():
        if series.dtype.kind in "iu" and series.notna().any():
            largest = max(int(series.max()), -int(series.min()))
            if largest > (LARGEST_EXACT_FLOAT if series.hasnans else np.iinfo(np.int64).max):
                left_out.append(name)
                warn(
                    f"left out column {name!r}, whose integers are too large to compare exactly"
                    f"{' beside missing values' * series.hasnans}; subtract a common offset, or "
                    f"read them as categories with {typed(type={name: 'text'})}"
                )
    return features.drop(columns=left_out)


def _weights(series: pd.Series) -> np.ndarray:
    weights = series.to_numpy(dtype=float, na_value=np.nan)
    if not (is_valid := weights >= 0).all():
        raise ValueError(
            f"line {series.index[is_valid.argmin()]}: the weight in column {series.name!r} is "
            "missing or negative; give every row a weight of 0 or more"
        )
    return weights

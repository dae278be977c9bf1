"""From a file to a table of features and a target, for `csd find` and for the study."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from csd._utils.words import listing
from csd.data.columns import LARGEST_EXACT_FLOAT
from csd.data.table import Table, as_table
from csd.reading.choices import Choices
from csd.reading.numbers import looks_like_number
from csd.reading.options import ReadOptions, find_column
from csd.reading.tables import RawTable, check_categories, type_table
from csd.sampling import Independent, Sampling
from csd.settings import Settings, named, typed
from csd.targets import Label, Target


@dataclass(frozen=True)
class Labelled:
    features: pd.DataFrame
    table: Table
    target: Target
    dropped_rows: int  # Those without a target.
    header_rows: int = 1
    choices: dict[str, Choices] = field(default_factory=dict)


def kinds_of(settings: Settings) -> tuple[type[Target], type[Sampling]]:
    return Target.chosen(settings) or Label, Sampling.chosen(settings) or Independent


def labelled_file(
    raw: RawTable,
    settings: Settings,
    options: ReadOptions,
    screen: Callable[[pd.DataFrame], pd.DataFrame] = lambda features: features,
) -> Labelled:
    """Type the columns of a file from `read_raw`. `screen` may leave features out."""
    kind, _ = kinds_of(settings)
    roles = {role: raw.find(name) for role, name in _roles(settings).items()}
    names = list(roles.values())
    if len({*names} - {find_column(name, raw.names) for name in options.ignore}) < len(names):
        listed = ", ".join(map(named, dict.fromkeys([*roles, "weights"])))
        raise ValueError(f"{listed} and {named('ignore')} must name different columns")
    if raw.format == "arff" and len(raw.columns[roles["target"]].drop_null().unique()) == 2:
        # Its classes are always text, which would hide that 1 or true is the positive one.
        raw = replace(raw, typed_names=raw.typed_names - {roles[role] for role in kind.roles})
    numeric = kind.numeric_setting(settings.given)
    numbers = [*kind.roles, "weights"] if numeric else ["weights"]
    types = {roles[role]: "number" for role in numbers if role in roles}
    types |= {find_column(name, raw.names): given for name, given in options.types.items()}
    try:
        frame, choices = type_table(raw, replace(options, types=types), strict=set(names))
    except ValueError:
        if numeric:
            _refuse_words(raw, roles["target"], named(numeric))
        raise
    frame = frame.set_axis(raw.lines)
    for name in (name for name in frame if name not in names):
        if infinities := _infinities_as_missing(frame, name, options.warn):
            choices.setdefault(name, Choices()).missing += infinities
    data = labelled_frame(frame, Settings(**settings.given | roles), options.warn, screen)
    header_rows = raw.layout.header_rows if raw.layout else 1
    return replace(data, header_rows=header_rows, choices=choices)


def labelled_frame(
    frame: pd.DataFrame,
    settings: Settings,
    warn: Callable[[str], None],
    screen: Callable[[pd.DataFrame], pd.DataFrame] = lambda features: features,
) -> Labelled:
    """Split typed columns into features and target. Messages take the index for the line."""
    (kind, sampling), roles = kinds_of(settings), _roles(settings)
    for name in roles.values():
        if name not in frame or frame[name].isna().all():
            raise ValueError(f"column {name!r} has no usable values")
    aim, series = dict(settings.given), frame[settings.target]
    if series.hasnans and series.nunique() == 1:  # A tick box, such as x or nothing.
        aim["labels"] = [None]
    frame, needed = kind.complete_rows(frame, aim)
    if dropped := len(series) - len(frame):
        warn(f"dropped {dropped:,} row(s) without a value for {' or '.join(map(repr, needed))}")
    _refuse_infinities(frame)
    target, frame = kind.from_frame(frame, aim)
    target = target.sampled(sampling, {role: frame[roles[role]] for role in sampling.roles})
    features = screen(_without_inexact(frame.drop(columns=list(roles.values())), warn))
    if features.shape[1] == 0:
        raise ValueError(f"no column is left to explain {settings.target!r} with")
    check_categories(features)
    return Labelled(features, as_table(features), target, dropped)


def _roles(settings: Settings) -> dict[str, str]:
    """The columns that are no features, by the settings that name them."""
    kind, sampling = kinds_of(settings)
    roles = (*kind.roles, *sampling.roles, "weights")
    return {role: settings.given[role] for role in roles if role in settings.given}


def _refuse_words(raw: RawTable, name: str, setting: str) -> None:
    as_text = ReadOptions(types={name: "text"}, warn=lambda _: None)
    labels = list(map(str, type_table(raw, as_text, [name]).frame[name].cat.categories))
    if labels and not any(map(looks_like_number, labels)):
        raise ValueError(
            f"{setting} needs numbers, but the target {name!r} has {listing(labels)}; "
            f"choose a label with {named('positive')} instead"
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
            f"correct it, or declare it with {typed(missing=[str(value)])}"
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

"""`csd apply`: the input's rows and values, with a column for each saved rule."""

from argparse import Namespace
from dataclasses import replace

import numpy as np
import pandas as pd

from csd.cli import rulefile, writing
from csd.cli.data import read_options
from csd.cli.paths import check_output
from csd.cli.rulefile import SavedRules
from csd.cli.terminal import remark, warn
from csd.conditions import Categories, Condition, Range
from csd.metrics import nwracc
from csd.reading import ReadOptions
from csd.reading.grid import tidy
from csd.reading.options import excerpt, find_column, listing, plain
from csd.reading.tables import RawTable, read_raw, typed_frame
from csd.subgroup import Subgroup

_MANY_ROWS = 20


def run(args: Namespace) -> int:
    if args.output:
        writing.check_suffix(args.output)
        check_output(args.output, args.rules, args.file)
    saved = rulefile.load(args.rules)
    options = read_options(args)
    raw = read_raw(args.file, options)
    subgroups = [subgroup.rounded() for subgroup in saved.subgroups]
    conditions = [condition for subgroup in subgroups for condition in subgroup.conditions]
    options = replace(
        options,
        missing=[*options.missing, *map(tidy, saved.missing)],
        not_missing=[*options.not_missing, *saved.not_missing, *map(tidy, _texts(conditions))],
    )
    frame = _features(raw, conditions, saved, options)
    marks = dict(
        zip(_mark_names(len(subgroups), raw), (s.contains(frame) for s in subgroups), strict=True)
    )
    keep = np.any(list(marks.values()), axis=0) if args.members else None
    writing.write_marked(raw, marks, keep, args.output)
    target = _target_values(raw, saved, options)
    for (name, members), subgroup in zip(marks.items(), subgroups, strict=True):
        score = "" if target is None else f"; {_score(target, members, saved)}"
        remark(f"{name}: {subgroup}")
        remark(f"  selects {members.sum():,} of {len(members):,} rows{score}")
    return 0


def _texts(conditions: list[Condition]) -> list[str]:
    listed = (c.categories for c in conditions if isinstance(c, Categories))
    return [text for categories in listed for text in categories if isinstance(text, str)]


def _features(
    raw: RawTable, conditions: list[Condition], saved: SavedRules, options: ReadOptions
) -> pd.DataFrame:
    """Each column typed as its rule needs, whatever its values look like in this file."""
    columns = _match_columns(list(dict.fromkeys(c.feature for c in conditions)), raw.names)
    types = {c.feature: _needed_type(c) or saved.types.get(c.feature) for c in conditions}
    options = replace(options, types={columns[f]: kind for f, kind in types.items() if kind})
    frame = _typed_as_saved(raw, options, saved, list(columns.values()))
    frame = frame.rename(columns={column: feature for feature, column in columns.items()})
    for feature in (name for name in types if types[name] == "text"):
        wanted = _texts([c for c in conditions if c.feature == feature])
        if raw.format != "parquet":  # Reading has trimmed the cells, but maybe not the rule.
            spelling = {tidy(text): text for text in wanted} | {text: text for text in wanted}
            frame[feature] = frame[feature].cat.rename_categories(spelling)
        _warn_of_other_spellings(frame[feature], list(dict.fromkeys(wanted)))
    for condition in conditions:
        if isinstance(condition, Range) and condition.kind == "date":
            frame[condition.feature] = _in_zone_of(condition, frame[condition.feature])
        elif isinstance(condition, Range):
            _warn_of_other_units(frame[condition.feature].dropna(), condition)
    return frame


def _warn_of_other_spellings(series: pd.Series, wanted: list[str]) -> None:
    found, by_plain = series.cat.categories, {plain(text): text for text in wanted}
    others = found.difference(wanted, sort=False)
    if twin := next((text for text in others if plain(str(text)) in by_plain), None):
        warn(
            f"{excerpt(twin)} in column {series.name!r} is not the rule's "
            f"{excerpt(by_plain[plain(str(twin))])}, so it is outside"
        )
    elif wanted and len(others) == len(found) > 0:
        warn(f"column {series.name!r} has none of {listing(wanted)}; it has {listing(list(found))}")


def _in_zone_of(condition: Range, series: pd.Series) -> pd.Series:
    if condition.utc == (series.dt.tz is not None):
        return series
    if series.notna().any():
        warn(f"only one of rule and column {series.name!r} has a time zone; assumed UTC")
    return series.dt.tz_localize("UTC") if condition.utc else series.dt.tz_convert(None)


def _warn_of_other_units(values: pd.Series, condition: Range) -> None:
    """A condition that decides nothing in many rows may mean 0.12 where the rule has 12%."""
    if len(values) >= _MANY_ROWS:
        inside = Subgroup((condition,)).contains(values.to_frame())
        if inside.all() or not inside.any():
            warn(
                f"{'every' if inside.any() else 'no'} value meets {condition}: the column runs "
                f"from {values.min():g} to {values.max():g}; is its unit the same?"
            )


def _typed_as_saved(
    raw: RawTable, options: ReadOptions, saved: SavedRules, columns: list[str]
) -> pd.DataFrame:
    """What the user had to settle for the searched file stands, if it fits this one."""
    settled = {
        name: getattr(saved, name)
        for name in ("decimal", "date_order")
        if getattr(saved, name) and not getattr(options, name) and raw.format != "parquet"
    }
    if settled:
        try:
            frame = typed_frame(raw, replace(options, **settled), columns)
        except ValueError:
            pass
        else:
            flags = (f"--{name.replace('_', '-')} {value}" for name, value in settled.items())
            options.warn(f"read with {' '.join(flags)} like the file that the rules came from")
            return frame
    return typed_frame(raw, options, columns)


def _match_columns(features: list[str], names: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    lacking = {}
    for feature in features:
        free = [name for name in names if name == feature or name not in features]
        try:
            columns[feature] = find_column(feature, [n for n in free if n not in columns.values()])
        except ValueError as error:
            lacking[feature] = error
    if len(lacking) == 1:
        raise ValueError(f"the rules cannot be applied: {next(iter(lacking.values()))}")
    if lacking:
        raise ValueError(f"the table lacks the rules' columns {listing(list(lacking), 20)}")
    for feature, column in columns.items():
        if feature != column:
            warn(f"took column {column!r} for {feature!r}")
    return columns


def _needed_type(condition: Condition) -> str | None:
    if isinstance(condition, Range):
        return condition.kind
    return _type_for(condition.categories) if isinstance(condition, Categories) else None


def _type_for(values: tuple[object, ...]) -> str:
    if any(isinstance(value, str) for value in values):
        return "text"
    return "boolean" if all(isinstance(value, bool) for value in values) else "number"


def _mark_names(count: int, raw: RawTable) -> list[str]:
    stem = "subgroup"
    while True:
        names = [stem] if count == 1 else [f"{stem}_{n + 1}" for n in range(count)]
        if set(names).isdisjoint(raw.names):
            return names
        stem = f"new_{stem}"


def _target_values(raw: RawTable, saved: SavedRules, options: ReadOptions) -> np.ndarray | None:
    """The target as floats, if this file has it too."""
    if saved.target not in raw.names:
        return None
    name, positive = saved.target, saved.positive
    options = replace(
        options, types={name: "number" if positive is None else _type_for((positive,))}
    )
    try:
        series = _typed_as_saved(raw, replace(options, warn=lambda _: None), saved, [name])[name]
    except ValueError as error:
        warn(f"the rules were not scored: {error}")
        return None
    values = series if positive is None else series == positive
    values = np.where(series.isna(), np.nan, values.to_numpy(dtype=float, na_value=np.nan))
    return values if np.isfinite(values).any() else None


def _score(target: np.ndarray, members: np.ndarray, saved: SavedRules) -> str:
    known = np.isfinite(target)
    values, members = target[known], members[known]
    word, spec = ("mean", ".4g") if saved.positive is None else ("positive rate", ".1%")
    inside = format(values[members].mean(), spec) if members.any() else "unknown"
    quality = nwracc(values, members)
    return (
        f"{word} {inside} against {values.mean():{spec}}"
        + (f", nWRAcc {quality:.3f}" if quality == quality else "")
        + ("" if known.all() else f" (in the {len(values):,} rows with a target)")
    )

"""`csd apply`: the input's rows and values, with a column for each saved rule."""

from argparse import Namespace
from dataclasses import replace

import numpy as np
import pandas as pd

from csd._utils.words import excerpt, listing, plain, tidy
from csd.cli import rulefile, scoring, writing
from csd.cli.inputs import read_options
from csd.cli.paths import check_output
from csd.cli.rereading import read_as_saved, type_for, typed_as_saved
from csd.cli.rulefile import SavedRules
from csd.cli.terminal import remark, warn
from csd.description.conditions import Categories, Condition, Range
from csd.description.mismatch import checked_columns
from csd.description.subgroup import Subgroup
from csd.description.wording import brief
from csd.reading import ReadOptions
from csd.reading.options import find_column
from csd.reading.tables import RawTable

_MANY_ROWS = 20


def run(args: Namespace) -> int:
    if args.output:
        writing.check_suffix(args.output)
        check_output(args.output, args.rules, args.file)
    saved = _picked(rulefile.load(args.rules), args.pick)
    options = read_options(args)
    raw = read_as_saved(args.file, options, saved)
    subgroups = [subgroup.rounded() for subgroup in saved.subgroups]
    conditions = [condition for subgroup in subgroups for condition in subgroup.conditions]
    options = replace(
        options,
        missing=[*options.missing, *map(tidy, saved.missing)],
        not_missing=[*options.not_missing, *saved.not_missing, *map(tidy, _texts(conditions))],
    )
    frame = _features(raw, conditions, saved, options)
    tables = [checked_columns(s.conditions, frame, saved.categories) for s in subgroups]
    selections = map(Subgroup.contains, subgroups, tables)
    marks = dict(zip(_mark_names(len(subgroups), raw), selections, strict=True))
    keep = np.any(list(marks.values()), axis=0) if args.members else None
    writing.write_marked(raw, marks, keep, args.output)
    labels = saved.classes or [None] * len(subgroups)
    sought = {x: saved if x is None else replace(saved, positive=x) for x in labels}
    targets = {x: scoring.target_values(raw, sought[x], options) for x in sought}
    rules = map(brief, subgroups, tables)
    for (name, members), rule, label in zip(marks.items(), rules, labels, strict=True):
        target = targets[label]
        score = "" if target is None else f"; {scoring.describe(target, members, sought[label])}"
        name += "" if label is None else f", for {label!r}"
        remark(f"{name}: {rule}")
        remark(f"  selects {members.sum():,} of {len(members):,} rows{score}")
    return 0


def _picked(saved: SavedRules, pick: int | None) -> SavedRules:
    if pick is None:
        return saved
    if pick > len(saved.subgroups):
        raise ValueError(f"--pick {pick}: the rules are numbered 1 to {len(saved.subgroups)}")
    one = slice(pick - 1, pick)
    return replace(saved, subgroups=saved.subgroups[one], classes=saved.classes[one])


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
    frame = typed_as_saved(raw, options, saved, columns)
    for feature in frame.columns[frame.isna().all()]:
        warn(f"column {columns[feature]!r} has no values, so the rules see only gaps in it")
    for feature in (name for name in types if types[name] == "text"):
        wanted = _texts([c for c in conditions if c.feature == feature])
        if raw.format != "parquet":  # Reading has trimmed the cells, but maybe not the rule.
            spelling = {tidy(text): text for text in wanted} | {text: text for text in wanted}
            frame[feature] = frame[feature].cat.rename_categories(spelling)
        seen = saved.categories.get(feature, [])
        _warn_of_other_spellings(frame[feature], list(dict.fromkeys(wanted)), seen)
    for condition in conditions:
        if isinstance(condition, Range) and condition.kind == "date":
            frame[condition.feature] = _in_zone_of(condition, frame[condition.feature])
        elif isinstance(condition, Range):
            _warn_of_other_units(frame[condition.feature].dropna(), condition)
    return frame


def _warn_of_other_spellings(series: pd.Series, wanted: list[str], seen: list[str]) -> None:
    found, by_plain = series.cat.categories, {plain(text): text for text in wanted}
    others = found.difference(wanted, sort=False)
    absent = [text for text in wanted if text not in found]
    unseen = others.difference([*seen, *map(tidy, seen)], sort=False).tolist()
    if twin := next((text for text in others if plain(str(text)) in by_plain), None):
        warn(
            f"{excerpt(twin)} in column {series.name!r} is not the rule's "
            f"{excerpt(by_plain[plain(str(twin))])}, so it counts as another category"
        )
    elif absent and unseen:
        warn(
            f"column {series.name!r} lacks the rule's {listing(absent)} and has "
            f"{listing(unseen)}; was a category renamed?"
        )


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
    return type_for(condition.categories) if isinstance(condition, Categories) else None


def _mark_names(count: int, raw: RawTable) -> list[str]:
    stem = "subgroup"
    while True:
        names = [stem] if count == 1 else [f"{stem}_{n + 1}" for n in range(count)]
        if set(names).isdisjoint(raw.names):
            return names
        stem = f"new_{stem}"

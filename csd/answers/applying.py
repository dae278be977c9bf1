"""`csd.apply`: a table's rows and values, with a column for each saved rule."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from csd._utils.warning import warn_caller
from csd._utils.words import excerpt, listing, plain, tidy
from csd.answers import rulefile, writing
from csd.answers.answer import Answer
from csd.answers.paths import check_output
from csd.answers.rereading import read_as_saved, typed_as_saved
from csd.answers.rulefile import SavedRules
from csd.answers.scoring import Scorer, scorer_for
from csd.data.spellings import type_for
from csd.description.conditions import Categories, Condition, Range
from csd.description.mismatch import checked_columns
from csd.description.subgroup import Subgroup
from csd.description.wording import brief
from csd.reading import ReadOptions
from csd.reading.frames import as_frame
from csd.reading.options import find_column
from csd.reading.source import is_path
from csd.reading.tables import RawTable, type_table
from csd.settings import Settings, typed
from csd.settings.audience import Keywords, addressing
from csd.settings.declaring import takes_settings

_MANY_ROWS = 20


@takes_settings
def apply(rules: Any, data: Any, **settings: Any) -> pd.DataFrame:
    """Mark the rows of a table that rules select, as `csd apply` does.

    Parameters
    ----------
    rules : Answer, path, Subgroup or dict
        From `find`, or the file that `Answer.save` wrote.
    data : path or table
        Its columns are read as the rules need them.
    {settings}

    Returns
    -------
    DataFrame
        The table with a boolean column `subgroup`, or `subgroup_1` and so on for several rules.
        For each of these, `attrs["scores"]` has the `rule` and its `size`. If the table has the
        target, it also has `rate`, `base_rate` and `nwracc`.

    Examples
    --------
    >>> import csd
    >>> answer = csd.find({"age": range(60), "left": [1] * 20 + [0] * 40}, target="left")
    >>> csd.apply(answer, {"age": [7, 33]})
       age  subgroup
    0    7      True
    1   33     False
    """
    with addressing(Keywords()):
        given = Settings.of_call("apply", settings)
        marked = mark(rules, data, given)
        if given.output:
            marked.write(given.output)
        quiet = replace(marked.options, warn=lambda _: None)
        names = marked.raw.names  # Also the row numbers, by which the caller may know the rows.
        frame = type_table(marked.raw, quiet, names).frame if is_path(data) else as_frame(data)
    frame = frame.assign(**{each.name: each.members for each in marked.marks})
    frame.attrs["scores"] = {each.name: each.figures() for each in marked.marks}
    return frame if marked.keep is None else frame[marked.keep]


class Mark(NamedTuple):
    name: str
    rule: str
    label: Any
    members: np.ndarray
    scorer: Scorer | None

    def figures(self) -> dict[str, Any]:
        scores = self.scorer.figures(self.members) if self.scorer else {}
        return {"rule": self.rule, "size": int(self.members.sum()), **scores}

    def lines(self) -> Iterator[str]:
        yield f"{self.name}{'' if self.label is None else f', for {self.label!r}'}: {self.rule}"
        scores = f"; {self.scorer.text(self.members)}" if self.scorer else ""
        yield f"  selects {self.members.sum():,} of {len(self.members):,} rows{scores}"


class Marked(NamedTuple):
    raw: RawTable
    options: ReadOptions
    marks: list[Mark]
    keep: np.ndarray | None

    def write(self, path: str | None) -> None:
        """Without a path, to standard output."""
        writing.write_marked(self.raw, {m.name: m.members for m in self.marks}, self.keep, path)


def mark(rules: Any, data: Any, settings: Settings) -> Marked:
    if settings.output:
        writing.check_suffix(settings.output)
        check_output(settings.output, rules, data)
    saved, options = _picked(_saved(rules), settings.pick), settings.fill(ReadOptions)
    raw = read_as_saved(data, options, saved)
    subgroups = [subgroup.rounded() for subgroup in saved.subgroups]
    conditions = [condition for subgroup in subgroups for condition in subgroup.conditions]
    words = map(tidy, _texts(conditions))
    options = replace(
        options,
        missing=[*options.missing, *saved.options.missing],
        not_missing=[*options.not_missing, *saved.options.not_missing, *words],
    )
    frame, marks = _features(raw, conditions, saved, options), []
    scorers = {
        label: scorer_for(raw, saved, options, label) for label in dict.fromkeys(saved.labels)
    }
    names = _mark_names(len(subgroups), raw)
    for name, rule, label in zip(names, subgroups, saved.labels, strict=True):
        table = checked_columns(rule.conditions, frame, saved.categories)
        marks.append(Mark(name, brief(rule, table), label, rule.contains(table), scorers[label]))
    keep = np.any([each.members for each in marks], axis=0) if settings.members else None
    return Marked(raw, options, marks, keep)


def _saved(rules: Any) -> SavedRules:
    if is_path(rules):
        return rulefile.of_document(rulefile.read_json(path := os.fspath(rules)), repr(path))
    if not isinstance(rules, Answer | Subgroup | dict):
        raise TypeError(
            f"the rules come first, as an Answer or a path, not a {type(rules).__name__}"
        )
    return rulefile.of_document(rules if isinstance(rules, dict) else rules.to_dict(), "this dict")


def _picked(saved: SavedRules, pick: int | None) -> SavedRules:
    if pick is None:
        return saved
    if pick > len(saved.subgroups):
        raise ValueError(f"{typed(pick=pick)}: the rules are numbered 1 to {len(saved.subgroups)}")
    one = slice(pick - 1, pick)
    return replace(saved, subgroups=saved.subgroups[one], labels=saved.labels[one])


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
        warn_caller(
            f"column {columns[feature]!r} has no values, so the rules see only missing values in it"
        )
    for feature in (name for name in types if types[name] == "text"):
        wanted = _texts([c for c in conditions if c.feature == feature])
        if columns[feature] not in raw.typed_names:
            # Reading has trimmed the cells, but maybe not the rule.
            spelling = {tidy(text): text for text in wanted} | {text: text for text in wanted}
            frame[feature] = frame[feature].cat.rename_categories(spelling)
        seen = saved.categories.get(feature, [])
        _warn_of_other_spellings(frame[feature], list(dict.fromkeys(wanted)), seen)
    for condition in conditions:
        if isinstance(condition, Range) and condition.kind == "date":
            frame[condition.feature] = _in_zone_of(condition, frame[condition.feature])
        elif isinstance(condition, Range) and condition.kind == "number":
            _warn_of_other_units(frame[condition.feature].dropna(), condition)
    return frame


def _warn_of_other_spellings(series: pd.Series, wanted: list[str], seen: list[str]) -> None:
    found, by_plain = series.cat.categories, {plain(text): text for text in wanted}
    others = found.difference(wanted, sort=False)
    absent = [text for text in wanted if text not in found]
    unseen = others.difference([*seen, *map(tidy, seen)], sort=False).tolist()
    if twin := next((text for text in others if plain(str(text)) in by_plain), None):
        warn_caller(
            f"{excerpt(twin)} in column {series.name!r} is not the rule's "
            f"{excerpt(by_plain[plain(str(twin))])}, so it counts as another category"
        )
    elif absent and unseen:
        warn_caller(
            f"column {series.name!r} lacks the rule's {listing(absent)} and has "
            f"{listing(unseen)}; was a category renamed?"
        )


def _in_zone_of(condition: Range, series: pd.Series) -> pd.Series:
    if condition.utc == (series.dt.tz is not None):
        return series
    if series.notna().any():
        warn_caller(f"only one of rule and column {series.name!r} has a time zone; assumed UTC")
    return series.dt.tz_localize("UTC") if condition.utc else series.dt.tz_convert(None)


def _warn_of_other_units(values: pd.Series, condition: Range) -> None:
    """A condition that decides nothing in many rows may mean 0.12 where the rule has 12%."""
    if len(values) >= _MANY_ROWS:
        inside = Subgroup((condition,)).contains(values.to_frame())
        if inside.all() or not inside.any():
            warn_caller(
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
            warn_caller(f"took column {column!r} for {feature!r}")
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

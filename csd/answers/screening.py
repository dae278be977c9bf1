"""Warnings about columns and rows that would mislead a search, each with its remedy."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from csd._utils.warning import warn_caller
from csd.data.table import Table
from csd.discovery.warnings import gives_target_away, thin_columns
from csd.questions import Discovery
from csd.reading import suspects
from csd.reading.dataset import Labelled
from csd.settings import Settings, named, typed
from csd.targets import Target


def without_identifiers(features: pd.DataFrame, wanted: Collection[str]) -> pd.DataFrame:
    """A rule on an identifier would just list the positive rows, so those are left out."""
    left_out = []
    for position, (name, series) in enumerate(features.items()):
        if name in wanted:
            continue
        is_identifier = suspects.looks_like_identifier(name, series)
        if suspects.is_numeric_identifier(name, series, position == 0) and features.shape[1] > 1:
            left_out.append(name)
            keep = typed(type={name: "number"})
            warn_caller(
                f"left out column {name!r}, which looks like an identifier; {keep} keeps it"
            )
        elif suspects.looks_like_day_count(name, series):
            as_dates = f"read them as dates with {typed(type={name: 'date'})}"
            warn_caller(f"column {name!r} looks like a spreadsheet's day numbers; {as_dates}")
        elif is_identifier and isinstance(series.dtype, pd.CategoricalDtype):
            left_out.append(name)
            warn_caller(f"left out column {name!r}, which {_why_left_out(name, series)}")
        elif is_identifier:
            fix = f"leave it out with {typed(ignore=[name])}"
            warn_caller(f"column {name!r} looks like an identifier; {fix}")
    return features.drop(columns=left_out)


def without_thin_columns(data: Labelled, wanted: Collection[str]) -> Labelled:
    """Leave out the columns whose categories fit chance, unless there are no others."""
    thin = dict(thin_columns(set(data.table.names) - set(wanted), data.table, data.target))
    kept = tuple(column for column in data.table.columns if column.name not in thin)
    if not thin or not kept:
        return data
    for name, count in thin.items():
        warn_caller(
            f"left out column {name!r}, whose {count:,} categories of few rows each would fit "
            f"chance; {typed(type={name: 'text'})} keeps it"
        )
    features = data.features.drop(columns=list(thin))
    return replace(data, features=features, table=Table(kept, data.table.n_rows))


def warn_of_giveaways(table: Table, target: Target, forbidden: Collection[str]) -> None:
    for column in table.columns:
        if column.name not in forbidden and gives_target_away(column, target):
            warn_caller(
                f"column {column.name!r} alone gives the target away; if it is only known "
                f"afterwards, leave it out with {typed(ignore=[column.name])}"
            )


def warn_of_thin_categories(state: Discovery) -> None:
    used = {name for finding in state.found for name in finding.subgroup.features}
    for name, count in thin_columns(used, *state.rows):
        warn_caller(
            f"column {name!r} has {count:,} categories of few rows each, which easily fit "
            f"chance; compare with {typed(ignore=[name])}"
        )


def warn_of_weightless_rows(target: Target) -> None:
    if target.sample_weight is not None and (count := int((target.sample_weight == 0).sum())):
        warn_caller(
            f"{count:,} row(s) have weight 0, so limits on size and overlap do not count them; "
            "a rule may select more rows than such a limit says"
        )


def warn_of_unweighted_sizes(target: Target, settings: Settings) -> None:
    limits = [named(name) for name in ("min_size", "max_size") if getattr(settings, name)]
    weights = target.sample_weight
    if limits and weights is not None and not np.isin(weights, (0, 1)).all():
        warn_caller(
            f"{' and '.join(limits)} count{'s' * (len(limits) == 1)} rows, whatever their weights; "
            f"add {named('weighted_sizes')} to count the weights"
        )


def warn_of_copied_rows(features: pd.DataFrame, target: Target) -> None:
    if target.sampling.expects_copies:
        return
    if copies := suspects.count_copied_rows(features, target):
        warn_caller(
            f"{copies:,} of {len(features):,} rows repeat another row, so even chance can pass "
            "the checks; remove the copies"
        )


def _why_left_out(name: str, series: pd.Series) -> str:
    if suspects.has_unread_values(series):
        return "holds dates or numbers that were read as text"
    if suspects.looks_like_times(series):
        return "holds times of day or durations that were read as text"
    if suspects.has_mixed_units(series):
        return "mixes units; give all its numbers the same one"
    return f"looks like an identifier or free text; {typed(type={name: 'text'})} keeps it"

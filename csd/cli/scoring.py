"""Scoring saved rules on a new file, if it has the target with the labels of the search."""

import shlex
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from csd._utils.number_text import number_text
from csd._utils.words import listing, tidy
from csd.cli.rereading import type_for, typed_as_saved
from csd.cli.rulefile import SavedRules
from csd.cli.terminal import warn
from csd.data.model_errors import NUMERIC_KINDS
from csd.data.target import Target
from csd.discovery.scoring import score
from csd.reading import ReadOptions
from csd.reading.labels import Aim, errors_of, needed_columns, tick_errors_of
from csd.reading.tables import RawTable


def target_values(raw: RawTable, saved: SavedRules, options: ReadOptions) -> np.ndarray | None:
    """The target as floats, or None if the rules cannot be scored."""
    if saved.target not in raw.names:
        return None
    if saved.prediction:
        return _errors(raw, saved, options)
    name, positive = saved.target, saved.positive
    options = replace(
        options,
        types={name: "number" if positive is None else type_for((positive,))},
        not_missing=[*options.not_missing, *(x for x in saved.labels if isinstance(x, str))],
        warn=lambda _: None,
    )
    try:
        series = typed_as_saved(raw, options, saved, {name: name}, is_strict=True)[name]
        if series.isna().all():
            return None
        if positive is None:
            return series.to_numpy(dtype=float, na_value=np.nan)
        return _is_positive(series, saved)
    except ValueError as error:
        warn(f"the rules were not scored: {error}")
        return None


def describe(target: np.ndarray, members: np.ndarray, saved: SavedRules) -> str:
    known = np.isfinite(target)
    if not known.any():
        return "no row has a finite target"
    rows = Target("numeric", target[known])
    scores = score(members[known], rows.negated() if saved.seeks_low else rows)
    rates = scores.rate, scores.base_rate
    is_mean = saved.error in NUMERIC_KINDS if saved.error else saved.positive is None
    word = "mean" if is_mean else "positive rate"
    if saved.error:
        word = f"mean {saved.error} error" if is_mean else f"{saved.error.replace('_', ' ')} rate"
    inside, overall = (number_text(x, *rates) if is_mean else f"{x:.1%}" for x in rates)
    scored = "that count" if saved.error else "with a target"
    return (
        f"{'unweighted ' * saved.is_weighted}{word} {inside if scores.size else 'unknown'} "
        + f"against {overall}"
        + (f", nWRAcc {scores.nwracc:.3f}" if np.isfinite(scores.nwracc) else "")
        + (f", gain {number_text(rows.values[members[known]].sum())}" if saved.is_gain else "")
        + ("" if known.all() else f" (in the {known.sum():,} rows {scored})")
    )


def _errors(raw: RawTable, saved: SavedRules, options: ReadOptions) -> np.ndarray | None:
    names = [str(saved.target), str(saved.prediction)]
    if not set(names) <= set(raw.names):
        return None
    try:
        quiet, columns = replace(options, warn=lambda _: None), {name: name for name in names}
        frame = typed_as_saved(raw, quiet, saved, columns, is_strict=True)
        aim = Aim(names[0], saved.positive, prediction=names[1], error=saved.error)
        empty_means_no = None in saved.labels
        is_known = frame[needed_columns(frame, aim, empty_means_no)].notna().all(axis=1).to_numpy()
        compare = tick_errors_of if empty_means_no else errors_of
        values = np.full(len(frame), np.nan)
        values[is_known], _ = compare(frame[names[0]][is_known], frame[names[1]][is_known], aim)
    except ValueError as error:
        warn(f"the rules were not scored: {error}")
        return None
    return values


def _is_positive(series: pd.Series, saved: SavedRules) -> np.ndarray:
    """A label that the search never saw may be either class, so it is refused."""
    if not saved.labels:
        raise ValueError("their file does not list the target's labels; save them again")
    known = [label for label in saved.labels if label is not None]
    # Reading trims the cells of a text file, but not those of a Parquet file.
    meanings = {_trimmed(x): x == saved.positive for x in known}
    meanings |= {x: x == saved.positive for x in known}
    found = series.dropna().drop_duplicates().tolist()
    if unknown := [label for label in found if label not in meanings]:
        remedy = "respell them"
        if len(unknown) == 1 and None not in saved.labels:
            remedy = f"respell it, or skip its rows with --missing={shlex.quote(str(unknown[0]))}"
        raise ValueError(
            f"the target {series.name!r} has {listing(unknown)}, but the search knew only "
            f"{listing(known)}; {remedy}"
        )
    is_positive = series.isin([label for label in found if meanings[label]]).to_numpy(dtype=float)
    return is_positive if None in saved.labels else np.where(series.isna(), np.nan, is_positive)


def _trimmed(label: Any) -> Any:
    return tidy(label) if isinstance(label, str) else label

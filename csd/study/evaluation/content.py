"""What a table's builder returns, and the layouts that several tables share."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from csd.study.evaluation.comparison import Comparison, across_k
from csd.study.evaluation.study import Study, k_label, k_phrase

HEADINGS = {
    "dataset": "Data set",
    "fold": "Fold",
    "method": "Method",
    "k": "k",
    "tau": "τ",
    "alternative": "Alternative",
    "timeout": "Timeout",
    "status": "Status",
    "train_quality": "Training",
    "test_quality": "Test",
    "upper_bound": "Upper bound",
    "hamming": "Hamming",
    "jaccard": "Jaccard",
    "runtime": "CPU s",
    "rule": "Rule",
}
LIST_HEADINGS = {
    "list": "List",
    "place": "Place",
    "label": "Class",
    "train_size": "Rows",
    "train_rate": "Rate",
    "test_rate": "Test rate",
    "p_value": "p (Holm)",
}


class Content(NamedTuple):
    frame: pd.DataFrame
    note: str
    formats: Mapping[str, Callable[[Any], str]] = {}


def listed(study: Study, rows: pd.DataFrame, columns: list[str], **headings: str) -> pd.DataFrame:
    """These columns of some results, as a reader sees them. `headings` adds to the usual ones."""
    frame = rows[columns].astype({name: "Int64" for name in ("fold", "tau") if name in columns})
    for name, show in ("k", k_label), ("method", study.label), ("found_by", study.label):
        if name in columns:
            frame[name] = frame[name].map(show)
    return frame.rename(columns=HEADINGS | LIST_HEADINGS | {"found_by": "Found by"} | headings)


def per_method(
    comparison: Comparison, describe: Callable[[pd.DataFrame], Mapping[str, Any]]
) -> pd.DataFrame:
    """The counts are columns, because a CSV file has no note to carry them."""
    methods = comparison.methods
    frame = pd.DataFrame([describe(comparison.of(method)) for method in methods])
    frame.insert(0, "Method", [comparison.study.label(method) for method in methods])
    frame["Tasks"] = comparison.n_folds
    if any(stand_ins := [comparison.stand_ins(method) for method in methods]):
        frame["Replaced*"] = stand_ins
    return frame


def stacked_by_k(frames: Mapping[float, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat({k_label(k): frame for k, frame in frames.items()}, names=["k", None])
    return stacked.reset_index("k")


def means_by_k(study: Study, measure: str, show: Callable[[float], str]) -> Content:
    comparison = across_k(study)
    names = {k: k_phrase(k) for k in sorted(set(comparison.rows["k"]))}
    frame = per_method(
        comparison,
        lambda rows: {name: rows.loc[rows["k"] == k, measure].mean() for k, name in names.items()},
    )
    return Content(frame, comparison.note, dict.fromkeys(names.values(), show))

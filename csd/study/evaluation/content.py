"""What a table's builder returns, and the layouts that several tables share."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from csd.study.evaluation.comparison import Comparison
from csd.study.evaluation.study import Study, k_label
from csd.study.evaluation.tabular import ResultTable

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

    def titled(self, study: Study, name: str, title: str) -> ResultTable:
        note = study.with_footnote(self.note)
        stressed = study.highlight and study.label(study.highlight)
        return ResultTable(name, title, self.frame, note, self.formats, study.partial, stressed)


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
    study, methods = comparison.study, comparison.study.by_method(comparison.rows)
    frame = pd.DataFrame({"Method": study.label(m), **describe(own)} for m, own in methods.items())
    frame["Tasks"] = comparison.n_folds
    if any(stand_ins := [own["stand_in_k"].count() for own in methods.values()]):
        frame["Replaced*"] = stand_ins
    return frame


def stacked_by_k(frames: Mapping[float, pd.DataFrame]) -> pd.DataFrame:
    stacked = pd.concat({k_label(k): frame for k, frame in frames.items()}, names=["k", None])
    return stacked.reset_index("k")

"""What a table's builder returns, and the row-per-method layout that most tables have."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from csd.study.evaluation.comparison import Comparison


class Content(NamedTuple):
    frame: pd.DataFrame
    note: str
    formats: Mapping[str, Callable[[Any], str]] = {}


def per_method(
    comparison: Comparison, describe: Callable[[pd.DataFrame], Mapping[str, Any]]
) -> pd.DataFrame:
    """The counts are columns, because a CSV file has no note to carry them."""
    methods = comparison.methods
    frame = pd.DataFrame([describe(comparison.of(method)) for method in methods])
    frame.insert(0, "Method", [comparison.study.label(method) for method in methods])
    frame["Tasks"] = comparison.n_tasks
    if any(stand_ins := [comparison.stand_ins(method) for method in methods]):
        frame["Replaced*"] = stand_ins
    return frame

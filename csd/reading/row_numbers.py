"""The row numbers that R and pandas write beside a table. In a sorted one they pass for a rule."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

# What pandas, readr and Spark call a column without a name, and write when they save it again.
_MADE_UP = re.compile(r"Unnamed: \d+(\.\d+)*(_[xy]|_level_\d)?|\.\.\.\d+|_c0")
_MADE_UP_BY_R = re.compile(r"X(\.\d+)?")
_LEAST_ROWS = 3


def row_number_columns(
    headings: Sequence[str], names: Sequence[str], columns: Mapping[str, pd.Series]
) -> Iterator[str]:
    """After the first real name, an empty one must have rising numbers, and R's X is real."""
    is_leading = True
    for position, (heading, name) in enumerate(zip(map(str.strip, headings), names, strict=True)):
        is_made_up = bool(_MADE_UP.fullmatch(heading))
        is_by_r = bool(position and _MADE_UP_BY_R.fullmatch(heading))
        is_leading &= is_made_up or is_by_r or not heading
        if name in columns and (is_leading or is_made_up or not heading):
            series = columns[name]
            if _are_row_numbers(series) and (
                is_leading or heading or (series.diff()[1:] > 0).all()
            ):
                yield name


def _are_row_numbers(series: pd.Series) -> bool:
    """A filter leaves gaps, a sample shuffles them, and in joined tables they start again."""
    if series.dtype.kind not in "iuf" or len(series) < _LEAST_ROWS or series.hasnans:
        return False
    values = series.to_numpy(dtype=float)
    # R numbers the copies of row 7 as 7.1, 7.2 and so on.
    if values.min() < 0 or not np.isin(np.floor(values), values).mean() > 0.9:
        return False
    return series.nunique() > len(values) / 2 or (np.diff(values) > 0).mean() > 0.75

"""The quick way to read a column of numbers as programs write them.

It takes only a column of which `number_columns` has nothing to say, and gives the same values.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csd.data.columns import LARGEST_EXACT_FLOAT
from csd.reading._digits import scan
from csd.reading.cells import Cells
from csd.reading.numbers import merged_pair


class PlainNumbers(NamedTuple):
    series: pd.Series
    has_point: bool


def read_plain_numbers(cells: Cells) -> PlainNumbers | None:
    texts, options = cells.cells, cells.options
    if cells.declared_type not in (None, "number") or cells.name in options.orders:
        return None
    if declared := [*options.missing, *cells.precedent.missing]:
        texts = pc.if_else(pc.is_in(texts, pa.array(declared, texts.type)), "", texts)
    _, offsets, content = texts.buffers()
    ends = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    values = np.empty(len(texts))
    if ends[0] == ends[-1] or not (signs := scan(ends, np.frombuffer(content, np.uint8), values)):
        return None
    has_point, has_long, may_be_thousands = signs
    is_gap = np.isnan(values)
    if may_be_thousands or (has_point and options.decimal == ",") or is_gap.all():
        return None
    if has_long:
        if (parsed := _long_numbers(texts.filter(~is_gap) if is_gap.any() else texts)) is None:
            return None
        values[~is_gap] = parsed
    elif not (has_point or is_gap.any()):
        values = values.astype(np.int64)
    return PlainNumbers(pd.Series(values, copy=False), has_point)


def _long_numbers(texts: pa.Array) -> np.ndarray | None:
    """None if one is no finite number, or if floats are too coarse for them."""
    try:
        parsed = texts.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    ordered = np.sort(values := parsed.to_numpy())
    if not -LARGEST_EXACT_FLOAT < ordered[0] <= ordered[-1] < LARGEST_EXACT_FLOAT:
        return None
    return None if (ordered[1:] == ordered[:-1]).any() and merged_pair(texts, parsed) else values

"""Columns of times of day, which become Python's `datetime.time`."""

from typing import Any

import pyarrow as pa

from csd.data.times import as_time, since_midnight
from csd.reading.cells import Cells


def read_times(cells: Cells) -> Any:
    """None if a value is no time of day, unless the column is declared to hold them."""
    times = []
    for index, text in enumerate(cells.texts):
        if (elapsed := since_midnight(text)) is not None:
            times.append(as_time(elapsed))
        elif cells.declared_type:
            raise ValueError(f"{cells.place(index)} is not a time of day such as 06:30 or 18:30:15")
        else:
            return None
    return cells.spread(pa.array(times, pa.time64("us")))

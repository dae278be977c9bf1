"""Reading a column as times of day, which become Python's `datetime.time`."""

import datetime
import re

import numpy as np
import pyarrow as pa

from csd.data.times import as_time, since_midnight
from csd.reading.cells import Cells
from csd.reading.proposals import Proposal
from csd.reading.strays import fitting
from csd.settings import typed

_CLOCK = re.compile(r"(\d\d?)([:\d]+)(?:[.,](\d{1,6})0*)?\s?(?:([ap])\.?m\.?)?", re.IGNORECASE)


def propose_times(cells: Cells) -> Proposal | None:
    is_declared = cells.declared_type is not None
    if not is_declared and (cells.is_strict or np.mean([":" in x for x in cells.sample()]) < 0.5):
        return None
    times = list(map(_time_of, cells.texts))
    odd = cells.matching(r"\d:\d") & [time is None for time in times]
    if odd.any() and not is_declared:  # Beside 25:10 or 1:80, the others may be no times either.
        if odd.mean() < 0.5:
            cells.options.warn(
                f"{cells.tally(odd)} is no time of day, so the column is read as text; "
                f"{typed(type={cells.name: 'time'})} counts such values as missing"
            )
        return None
    if not fitting(cells, {"": times}, None, "time"):
        return None
    return Proposal(cells, "time", {"": pa.array(times, pa.time64("us"))})


def _time_of(text: str) -> datetime.time | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, rest, fraction, half = match.groups("")
    if half and int(hour) <= 12:
        hour = str(int(hour) % 12 + 12 * (half in "pP"))
    elapsed = since_midnight(f"{hour}{rest}.{fraction}".rstrip("."))
    return None if elapsed is None else as_time(elapsed)

"""Times of day. Columns and bounds hold them as the time since midnight, which numpy can order."""

import datetime
import re
from typing import Any

import numpy as np

_TEXT = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,6}))?)?", re.ASCII)


def since_midnight(value: Any) -> np.timedelta64 | None:
    """Of a time without a zone, or of text such as 6:30 or 06:30:15.5. None for all else."""
    if isinstance(value, datetime.time) and value.tzinfo is None:
        hour, minute, second, micro = value.hour, value.minute, value.second, value.microsecond
    elif isinstance(value, str) and (match := _TEXT.fullmatch(value)):
        *parts, fraction = match.groups("0")
        hour, minute, second, micro = map(int, (*parts, fraction.ljust(6, "0")))
    else:
        return None
    return np.timedelta64(((hour * 60 + minute) * 60 + second) * 10**6 + micro, "us")


def as_time(elapsed: np.timedelta64) -> datetime.time:
    return (datetime.datetime.min + elapsed.astype(datetime.timedelta)).time()


def as_times(values: np.ndarray) -> np.ndarray:
    """Python's times, with None for a missing value."""
    return np.array([None if np.isnat(value) else as_time(value) for value in values], object)


def time_text(elapsed: np.timedelta64) -> str:
    """Without needless zeros: 06:00, 06:00:30 or 06:00:30.25."""
    text = as_time(elapsed).isoformat()
    return text.rstrip("0") if "." in text else text.removesuffix(":00")

"""Checks of single arguments, with messages that name them."""

import os
import reprlib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


def whole_number(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(
            f"{name} must be a whole number of at least {least}, not {reprlib.repr(value)}"
        )
    if most is not None and int(value) > most:
        raise ValueError(f"{name} must be at most {most:,}, not {reprlib.repr(value)}")
    return int(value)


def share(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise ValueError(f"{name} must be a number from 0 to 1, not {reprlib.repr(value)}")
    return float(value)


def seconds(name: str, value: Any) -> float:
    """A time limit; None is no limit and gives infinity."""
    if value is None:
        return float("inf")
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) > 0:
        raise ValueError(
            f"{name} must be a positive number of seconds or None, not {reprlib.repr(value)}"
        )
    return float(value)


def with_grace(timeout: float) -> float:
    """When a user's method that was told its timeout is stopped. It needs a moment to finish."""
    return timeout + max(1, timeout / 10)


def n_threads(n_jobs: Any) -> int:
    """As in scikit-learn, None is one thread and -1 is one for each core."""
    if n_jobs is None:
        return 1
    if isinstance(n_jobs, Integral) and n_jobs == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    return whole_number("n_jobs", n_jobs, most=1024)


def suggestion(word: Any, choices: Iterable[str]) -> str:
    """The end of a message about a misspelt word: its nearest choice, if one is near."""
    from difflib import get_close_matches

    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(str(word).lower(), by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""

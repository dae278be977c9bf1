"""subgroups, which takes only categories: here equal-frequency bins."""

import os
import re
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from protocol import TARGET, Interval, importing, serve

_CONDITION = re.compile(r"(x\d+) = 'bin(\d+)'")
_QUALITY = re.compile(r"Quality Measure WRAcc = (\S+)")


class Result(NamedTuple):
    X: Any
    binned: Any
    best: str
    reading_time: float


def fit(X: Any, y: Any, method: str, k: int, bins: int) -> Result:
    binned = X.apply(_equal_frequency, bins=bins).astype(object)
    table = binned.assign(**{TARGET: y.astype(str).astype(object)})
    # Results come only as a file, which can grow by gigabytes an hour: make it a pipe.
    reading, writing = os.pipe()
    reader = ThreadPoolExecutor(1).submit(_best_line, reading, k)
    _algorithm(method, k, f"/dev/fd/{writing}").fit(table, (TARGET, "1"))
    os.close(writing)
    return Result(X, binned, *reader.result())


def rule(result: Result) -> list[Interval]:
    intervals = []
    for name, number in _CONDITION.findall(result.best):
        values = result.X[name][result.binned[name] == f"bin{number}"]
        intervals.append((name, float(values.min()), float(values.max())))
    return intervals


def _equal_frequency(column: Any, bins: int) -> Any:
    values = np.unique(column)
    edges = values if len(values) <= bins else np.quantile(column, np.arange(1, bins) / bins)
    return [f"bin{number}" for number in np.searchsorted(edges, column)]


def _algorithm(method: str, k: int, path: str) -> Any:
    from subgroups import algorithms
    from subgroups.quality_measures import WRAcc, WRAccOptimisticEstimate1

    quality, estimate = WRAcc(), WRAccOptimisticEstimate1()
    output = {"write_results_in_file": True, "file_path": path}
    if method == "BSD":
        # A depth of d allows d + 1 conditions.
        return algorithms.BSD(1, quality, estimate, num_subgroups=1, max_depth=k - 1, **output)
    if method == "SDMap":
        return algorithms.SDMap(quality, 0, minimum_n=1, **output)
    if method == "SDMapStar":
        return algorithms.SDMapStar(quality, estimate, 0, minimum_n=1, num_subgroups=1, **output)
    return algorithms.VLSD(quality, 0, estimate, 0, **output)


def _best_line(pipe: int, k: int) -> tuple[str, float]:
    """The best rule of at most k conditions, by its reported quality, and the CPU time spent."""
    best, best_quality = "", -np.inf
    with os.fdopen(pipe, buffering=1 << 20) as lines:
        for line in lines:
            if line.count("'bin") <= k and (match := _QUALITY.search(line)):
                best_quality, best = max((best_quality, best), (float(match[1]), line))
    return best, time.thread_time()


if __name__ == "__main__":
    serve(importing("subgroups.algorithms"), fit, rule, own_time=lambda result: result.reading_time)

"""The sliceline package. It takes only categories, so we bin for it, on our own time."""

from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from protocol import Interval, below, cpu_seconds, importing, serve


class Sliced(NamedTuple):
    finder: Any
    edges: dict[str, np.ndarray]
    binning_time: float


def start(memory_mb: int) -> None:
    importing("sliceline.slicefinder")(memory_mb)
    # Numba compiles at the first call, which is no part of a search.
    pandas = import_module("pandas")
    values = np.arange(200) // [[1], [3]] % 2
    fit(pandas.DataFrame(values.T), pandas.Series(values.prod(axis=0)), k=2, bins=2)


def fit(X: Any, y: Any, k: int, bins: int, alpha: float = 0.95) -> Sliced:
    from sliceline.slicefinder import Slicefinder

    started = cpu_seconds()
    edges = {name: _edges(X[name].to_numpy(), bins) for name in X}
    binned = np.column_stack([np.searchsorted(edges[name], X[name], "right") - 1 for name in X])
    binning_time = cpu_seconds() - started
    finder = Slicefinder(alpha=alpha, k=1, max_l=k, verbose=False)
    return Sliced(finder.fit(binned, y.to_numpy(float)), edges, binning_time)


def rule(result: Sliced) -> list[Interval]:
    if len(result.finder.top_slices_) == 0:
        return []
    return [
        (name, float(edges[int(code)]), below(edges[int(code) + 1]))
        for (name, edges), code in zip(
            result.edges.items(), result.finder.top_slices_[0], strict=True
        )
        if code is not None
    ]


def _edges(values: np.ndarray, bins: int) -> np.ndarray:
    """Of bins with about equally many rows. A value that fills a bin gets one of its own."""
    distinct = np.unique(values)
    inner = distinct[1:]
    if len(distinct) > bins:
        tops = np.quantile(values, np.arange(1, bins) / bins, method="lower")
        inner = inner[np.isin(distinct[:-1], tops)]
    return np.array([-np.inf, *inner, np.inf])


if __name__ == "__main__":
    serve(start, fit, rule, lambda result: result.binning_time)

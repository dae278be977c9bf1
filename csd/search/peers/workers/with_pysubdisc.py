"""pySubDisc. Its depth counts conditions, each of which is one bound."""

import operator
from typing import Any

import numpy as np
from protocol import TARGET, Interval, serve, use_bundled_java

_STRATEGIES = {
    "Beam": "BEAM",
    "BestFirst": "BEST_FIRST",
    "BreadthFirst": "BREADTH_FIRST",
    "DepthFirst": "DEPTH_FIRST",
}
_OPERATORS = {"<=": operator.le, ">=": operator.ge, "=": operator.eq}


def start(memory_mb: int) -> None:
    use_bundled_java(memory_mb)
    import pandas as pd
    import pysubdisc

    pysubdisc.loadDataFrame(pd.DataFrame({"x": [0.0]}))  # The first call starts the JVM.


def fit(X: Any, y: Any, method: str, k: int, width: int = 10, all_cuts: bool = False) -> Any:
    import pysubdisc

    search = pysubdisc.singleNominalTarget(X.assign(**{TARGET: y.astype(str)}), TARGET, "1")
    search.searchStrategy = _STRATEGIES[method]
    search.searchStrategyWidth = width
    search.searchDepth = k
    search.qualityMeasure = "WRACC"
    search.qualityMeasureMinimum = 0
    search.minimumCoverage = 1
    search.maximumCoverageFraction = 1
    search.maximumSubgroups = 1
    search.nrThreads = 1
    if all_cuts:
        search.numericStrategy = "NUMERIC_ALL"
    search.run(verbose=False)
    return search, X


def rule(result: Any) -> list[Interval]:
    search, X = result
    found = search.asDataFrame()
    if found.empty:
        return []
    intervals = []
    for condition in found["Conditions"][found["Quality"].idxmax()].split(" AND "):
        name, sign, bound = condition.split()
        # It compares in single precision: take the outermost values that pass there.
        values = X[name].to_numpy()
        passing = values[_OPERATORS[sign](values.astype(np.float32), np.float32(bound.strip("'")))]
        lower = -np.inf if sign == "<=" else float(passing.min())
        intervals.append((name, lower, np.inf if sign == ">=" else float(passing.max())))
    return intervals


if __name__ == "__main__":
    serve(start, fit, rule)

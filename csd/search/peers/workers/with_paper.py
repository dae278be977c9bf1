"""The paper's own package, which also imports as `csd`."""

from importlib import import_module
from typing import Any

from protocol import Interval, importing, serve

_CLASSES = {
    "beam": "BeamSearchSubgroupDiscoverer",
    "bi": "BestIntervalSubgroupDiscoverer",
    "prim": "PRIMSubgroupDiscoverer",
    "random": "RandomSubgroupDiscoverer",
    "smt": "SMTSubgroupDiscoverer",
}


def fit(X: Any, y: Any, method: str, **options: Any) -> Any:
    model = getattr(import_module("csd"), _CLASSES[method])(**options)
    return model, model.fit(X, y), X.columns


def rule(result: Any) -> list[Interval]:
    model, _, names = result
    lowers, uppers = model.get_box_lbs().tolist(), model.get_box_ubs().tolist()
    return list(zip(names, lowers, uppers, strict=True))


def solving_time(result: Any) -> float:
    """The solver's own time, if any. SMT's fit less this is the time to build the formula."""
    _, report, _ = result
    return 0.0 if report["optimization_status"] is None else report["optimization_time"]


if __name__ == "__main__":
    serve(importing("csd"), fit, rule, own_time=solving_time)

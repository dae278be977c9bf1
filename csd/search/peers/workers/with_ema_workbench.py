"""EMA Workbench's PRIM with its defaults: the peeling trajectory of its first box."""

from math import inf
from typing import Any

from protocol import Interval, importing, serve


def fit(X: Any, y: Any) -> Any:
    from ema_workbench.analysis import prim

    # The threshold only decides whether the finished box is kept; it does not steer the peeling.
    return prim.Prim(X, y.to_numpy(), threshold=0).find_box()


def steps(box: Any) -> list[list[Interval]]:
    """A bound that is still the column's extreme is no condition, and must not bind on new rows."""
    whole = box.box_lims[0]
    return [
        [
            (name, *_without_extremes(limits[name].tolist(), whole[name].tolist()))
            for name in limits.columns
        ]
        for limits in box.box_lims
    ]


def _without_extremes(bounds: list[float], extremes: list[float]) -> tuple[float, float]:
    lower, upper = bounds
    return (lower if lower > extremes[0] else -inf), (upper if upper < extremes[1] else inf)


if __name__ == "__main__":
    serve(importing("ema_workbench.analysis.prim"), fit, lambda box: steps(box)[-1], steps=steps)

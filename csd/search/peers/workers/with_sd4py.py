"""sd4py: the searches of the Java library VIKAMINE, on equal-width bins."""

import math
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from protocol import TARGET, Interval, below, serve, use_bundled_java


def start(memory_mb: int) -> None:
    use_bundled_java(memory_mb)
    # No search needs sd4py's plots, and their libraries would double the time to start.
    sys.modules["sd4py.sd4py_extra"] = ModuleType("sd4py.sd4py_extra")
    import_module("sd4py")


def fit(X: Any, y: Any, method: str, k: int, bins: int = 3, width: int = 10) -> Any:
    import sd4py

    return sd4py.discover_subgroups(
        X.assign(**{TARGET: y}),
        TARGET,
        target_value=1,
        method=method.lower(),
        qf="ps",  # Ranks subgroups as WRAcc does; "wracc" itself throws.
        k=width if method == "Beam" else 1,  # The number of results is also the beam's width.
        max_selectors=k,
        nbins=bins,
        minqual=-math.inf,
    )


def rule(result: Any) -> list[Interval]:
    if not result.subgroups:
        return []
    best = max(result.subgroups, key=lambda subgroup: subgroup.quality)
    return [
        (
            str(s.attribute),
            s.lower_bound if s.include_lower_bound else -below(-s.lower_bound),
            s.upper_bound if s.include_upper_bound else below(s.upper_bound),
        )
        for s in best.selectors
    ]


if __name__ == "__main__":
    serve(start, fit, rule)

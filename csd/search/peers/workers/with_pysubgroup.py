"""pysubgroup, on the selectors that it creates: its default bins, or thresholds at their edges."""

from typing import Any

from protocol import TARGET, Interval, below, importing, serve


def fit(
    X: Any,
    y: Any,
    method: str,
    k: int,
    width: int = 10,
    measure: str = "wracc",
    thresholds: bool = False,
) -> Any:
    import pysubgroup as ps

    algorithms = {
        "Apriori": lambda: ps.Apriori(use_numba=False),
        "Beam": lambda: ps.BeamSearch(beam_width=width),
        "DepthFirst": ps.DFS,
        "GPGrowth": ps.GpGrowth,
        "SimpleDepthFirst": ps.SimpleDFS,
    }
    measures = {
        "wracc": ps.WRAccQF,
        "binomial": lambda: ps.StandardQF(0.5),
        "chi2": lambda: ps.ChiSquaredQF(direction="positive", min_instances=1),
    }
    task = ps.SubgroupDiscoveryTask(
        X.assign(**{TARGET: y}),
        ps.BinaryTarget(TARGET, 1),
        ps.create_selectors(X, intervals_only=not thresholds),
        qf=measures[measure](),
        result_set_size=width if method == "Beam" else 1,
        depth=k,
    )
    return algorithms[method]().execute(task)


def rule(result: Any) -> list[Interval]:
    found = result.to_descriptions()
    if not found:
        return []
    _, best = max(found, key=lambda scored: scored[0])
    return [
        (s.attribute_name, float(s.lower_bound), below(s.upper_bound))
        if hasattr(s, "lower_bound")
        else (s.attribute_name, float(s.attribute_value), float(s.attribute_value))
        for s in best.selectors
    ]


if __name__ == "__main__":
    serve(importing("pysubgroup"), fit, rule)

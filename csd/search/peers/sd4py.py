"""BSD and SD-Map from sd4py: exhaustive on equal-width bins, best of several bin counts."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from csd._utils.parameters import seconds, whole_number
from csd.data.columns import Column
from csd.description.conditions import Condition, Range
from csd.description.subgroup import Subgroup
from csd.model.box import Box, Span
from csd.model.decoding import decode
from csd.model.problem import Outcome, Problem
from csd.search.peers.running import run_peer, worker_command

_SMALLEST_HEAP_MB = 16  # With less, the JVM does not start.
_MOST_BINS = 10_000


def _search(
    method: str, problem: Problem, *, timeout: float | None, heap_mb: int, bins: Iterable[int]
) -> Outcome:
    limit = seconds("timeout", timeout)
    heap_mb = whole_number("heap_mb", heap_mb, _SMALLEST_HEAP_MB)
    listed = bins if isinstance(bins, Iterable) and not isinstance(bins, str) else [bins]
    if not (counts := [whole_number("each of bins", count, 2, _MOST_BINS) for count in listed]):
        raise ValueError("bins must hold at least one bin count")
    # A constant column would only give conditions that hold for all rows.
    features = [
        feature
        for feature in range(problem.n_features)
        if problem.n_levels[feature] > 1 and problem.constraints.permit({feature})
    ]
    if not features:
        return Outcome(Subgroup())

    columns = [problem.table.columns[feature] for feature in features]
    X = np.column_stack([column.values.astype(np.float64) for column in columns])
    k = min(problem.constraints.k or len(features), len(features))
    run = run_peer(
        worker_command("csd.search.peers.workers.with_sd4py"),
        X,
        problem.weights > 0,
        [column.name for column in columns],
        [{"method": method, "k": k, "bins": count} for count in counts],
        timeout=limit,
        memory_mb=heap_mb,
    )
    outcome = Outcome(None, search_time=run.search_time, startup_time=run.startup_time)
    progress = f"after {len(run.fits)} of {len(counts)} bin counts"
    if run.ending == "timeout":
        message = f"sd4py reached its timeout {progress}; raise it, or lower k"
        return replace(outcome, status="timeout", message=message)
    if run.ending == "memory":
        message = f"sd4py reached heap_mb={heap_mb} {progress}; raise it, or lower k"
        return replace(outcome, status="memory", message=message)

    candidates = [Subgroup(), *(fit.subgroup for fit in run.fits)]
    best = max(candidates, key=lambda subgroup: problem.weights @ subgroup.contains(X))
    conditions = [
        condition
        for found in best.conditions
        if isinstance(found, Range)
        for condition in _restored(problem, features[found.position], X[:, found.position], found)
    ]
    outcome = replace(outcome, box=Subgroup(tuple(conditions)))
    if run.ending == "interrupted":
        return replace(outcome, status="timeout", interrupted=True)
    return outcome


bsd, sdmap = partial(_search, "BSD"), partial(_search, "SDMap")


def _restored(
    problem: Problem, feature: int, numbers: np.ndarray, found: Range
) -> tuple[Condition, ...]:
    """A bin in the column's own terms, without a bound that excludes no row."""
    column = problem.table.columns[feature]
    inside = found.holds(Column(column.name, "number", numbers))
    codes = problem.codes[feature][inside]
    # In float32, a bound just below a value is that value.
    is_blurred = column.values.itemsize < 8 and (found.holds(column) != inside).any()
    span = Span(int(codes.min()), int(codes.max()), False)
    if column.kind != "number" or numbers.tolist() != column.values.tolist() or is_blurred:
        # sd4py saw floats in place of dates, ordered categories and integers beyond 2**53.
        return decode(problem, Box({feature: span})).conditions
    lower = found.lower if span.low > 0 else None
    upper = found.upper if span.high < problem.n_levels[feature] - 1 else None
    if lower is None and upper is None:
        return ()
    return (Range(found.feature, feature, lower, upper, stored_as=column.stored_as),)

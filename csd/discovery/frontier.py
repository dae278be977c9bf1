"""The whole hull: the trade-off from the purest subgroup to the widest."""

from dataclasses import dataclass, replace

import numpy as np

from csd.data.table import Table
from csd.data.target import Target
from csd.discovery.hull.climbing import Climb
from csd.discovery.hull.corners import Edge, Hull
from csd.discovery.search import Finding, Search, Stopwatch, counted_rows
from csd.model.measures import SizeTimesShift
from csd.model.objectives import Measured, WRAcc, row_sizes
from csd.model.problem import Outcome, Status
from csd.search.heuristics import prim

_EXPONENTS = (1, 0.6, 0.4, 0.25, 0.1)  # Their best rules lie ever nearer to the pure end.


@dataclass(frozen=True)
class Corners:
    findings: list[Finding]  # By rising size.
    # While the proof is open: for rising shares of the rows, the nWRAcc that no subgroup exceeds.
    ceiling: tuple[np.ndarray, np.ndarray] | None = None


def find_frontier(search: Search, table: Table, target: Target) -> Corners:
    """The corners but for "no rows" and "all rows", unless there is no other.

    A corner is optimal once the edges on both its sides are proven. Until then, its gap is the
    most nWRAcc by which a subgroup may lie above them.
    """
    search.check(["frontier"])
    stopwatch = Stopwatch()
    table, target = counted_rows(table, target)
    objective = WRAcc(target)
    problem = search.pose(table, objective)
    if refusal := search.refusal(problem):
        return Corners([search.finding(problem, objective, refusal, stopwatch)])
    hull, interrupted = search.hull(problem, objective), False
    try:
        for exponent in _EXPONENTS:
            hull.aim(Measured(target, SizeTimesShift(exponent, "")).for_heuristics())
        _trace(hull)
    except KeyboardInterrupt:
        interrupted = True

    gaps = {edge: objective.quality_at(gap) for edge, gap in _gaps(hull).items()}
    corners = [edge.right for edge in hull.edges()[:-1]]
    if not corners and hull.boxes:
        corners = [max(hull.boxes, key=lambda point: (point.weight, point.size))]
    findings = []
    for corner in corners:
        nearby = [gap for edge, gap in gaps.items() if corner in edge or len(corners) == 1]
        gap = max(nearby, default=0.0)
        outcome = Outcome(hull.shortest_box(corner), _status(hull, gap > 0))
        finding = search.finding(problem, objective, hull.with_failure(outcome), stopwatch)
        if hull.can_prove:
            finding = replace(finding, gap=gap, upper_bound=finding.quality + gap)
        findings.append(finding)
    if not findings:
        outcome = Outcome(None, "infeasible" if hull.is_infeasible else _status(hull, True))
        findings.append(search.finding(problem, objective, hull.with_failure(outcome), stopwatch))
    findings[-1] = replace(findings[-1], interrupted=interrupted)
    if hull.is_infeasible or not (gaps and hull.can_prove):
        return Corners(findings)
    sizes, weights = hull.envelope
    return Corners(findings, (sizes / sizes[-1], weights / problem.trivial_bound))


def find_trajectory(search: Search, table: Table, target: Target) -> list[Finding]:
    """What PRIM passes as it peels towards the highest rate, by rising size."""
    search.check()
    stopwatch = Stopwatch()
    table, target = counted_rows(table, target)
    objective = WRAcc(target)
    problem = search.pose(table, objective)
    boxes = prim.trajectory(problem, row_sizes(target), **search.options)
    return [search.finding(problem, objective, Outcome(box), stopwatch) for box in reversed(boxes)]


def _trace(hull: Hull) -> None:
    """Heuristics give most corners. Edges are then proven from the wide end, where that is quick.

    Once an edge has outlasted its time, steeper ones will too. They then get even shares, in which
    they may still find corners.
    """
    climb = Climb(hull)
    hull.guess(hull.edges)
    climb.run(hull.corners)
    while hull.can_prove and hull.seconds_left() > 0 and not hull.is_infeasible:
        if not (gaps := _gaps(hull)):
            return
        tries = sorted((hull.tries[edge.slope], edge.slope) for edge in gaps)
        n_sharing = sum(n == 0 for n, _ in tries) if tries[-1][0] else min(len(gaps), 2)
        hull.prove(tries[0][1], hull.seconds_left() / max(n_sharing, 1))
        climb.run(hull.corners)


def _gaps(hull: Hull) -> dict[Edge, float]:
    """For each edge that is not proven, how far the envelope rises above it."""
    gaps = {}
    for edge in hull.edges():
        if not (hull.boxes and hull.is_proven(edge)):
            sizes, weights = hull.envelope.between(float(edge.left.size), float(edge.right.size))
            gap = float((weights - float(edge.slope) * sizes).max() - float(edge.level))
            if gap > 0 or not hull.boxes:
                gaps[edge] = gap
    return gaps


def _status(hull: Hull, is_open: bool) -> Status:
    return "heuristic" if not hull.can_prove else "timeout" if is_open else "optimal"

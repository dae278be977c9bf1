"""The best box by a quality measure, proven without visiting most of the hull.

Over a proven edge, no box beats both of its ends. Over any other, none beats the best vertex of
the envelope. So only edges with a vertex better than the best box need a search, and it may stop
once it has pushed the envelope low enough.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from csd.discovery.hull.chords import longest_chord
from csd.discovery.hull.climbing import Climb
from csd.discovery.hull.corners import Edge, Hull, Point
from csd.discovery.hull.envelope import Envelope
from csd.model.objectives import Measured
from csd.model.problem import Incumbent, Outcome, Status

_TOLERANCE = 1e-12  # Relative. It only absorbs the error of floats.
_TIME_SHARE = 0.75  # Of the time left, for one of several open edges.
_BISECTIONS = 10


class MeasuredSearch:
    def __init__(self, hull: Hull, objective: Measured) -> None:
        self._hull, self._objective = hull, objective
        self._pivot = objective.pivot()
        fewest = hull.problem.constraints.min_size
        self._least_size = float(np.sort(hull.sizes)[:fewest].sum()) if fewest else 0.0

    def run(self, report: Callable[[float | None, float], None]) -> tuple[Outcome, float | None]:
        """The answer, and the proven upper bound on the measure."""
        hull, interrupted = self._hull, False
        try:
            hull.aim(self._objective.for_heuristics())
            hull.guess(lambda: filter(self._touches_best, self._edges()))
            climb = Climb(hull)
            climb.run(self._near_best)
            while (
                (edges := self._open_edges()) and hull.seconds_left() > 0 and not hull.is_infeasible
            ):
                report(self._best_quality() if hull.boxes else None, max(edges.values()))
                slope, enough = self._next_search(edges)
                share = _TIME_SHARE if len(edges) > 1 else 1
                hull.prove(slope, share * hull.seconds_left(), enough)
                climb.run(self._near_best)
        except KeyboardInterrupt:
            interrupted = True
        outcome, upper_bound = self._outcome(interrupted)
        return hull.with_failure(outcome), upper_bound

    def _next_search(self, edges: dict[Edge, float]) -> tuple[Fraction, float | None]:
        """Its slope, and the level that is enough."""
        tries = self._hull.tries
        # An edge at the best box is the likeliest to improve it, which helps all others.
        edge = min(edges, key=lambda e: (tries[e.slope], not self._touches_best(e), -edges[e]))
        if self._touches_best(edge):
            return edge.slope, None
        if chord := self._chord(edge, edges):
            span, slope = chord
            if not tries[slope] and (enough := self._enough(span, slope)) is not None:
                return slope, enough
        return edge.slope, self._enough(edge, edge.slope)

    def _chord(self, edge: Edge, edges: dict[Edge, float]) -> tuple[Edge, Fraction] | None:
        """One search for the outermost open edges on this side of the best box."""
        best = self._best()
        assert best is not None
        is_left = edge.left.size < best.size
        side = [e for e in edges if (e.left.size < best.size) == is_left and best not in e]
        side = [e for e in side if not self._hull.tries[e.slope]]
        if not side:
            return None
        envelope = self._over(Edge(side[0].left, side[-1].right))
        inwards = side if is_left else [Edge(e.right, e.left) for e in reversed(side)]
        quality = self._objective.of_sums
        return longest_chord(self._hull, envelope, inwards, quality, self._best_quality())

    def _near_best(self) -> list[Point]:
        if self._pivot is not None:
            return [best] if (best := self._best()) else []
        return [end for edge in self._edges() if self._touches_best(edge) for end in edge]

    def _outcome(self, interrupted: bool) -> tuple[Outcome, float | None]:
        hull, best, edges = self._hull, self._best(), self._open_edges()
        if hull.is_infeasible:
            return Outcome(None, "infeasible"), None
        upper_bound = max(0.0, self._best_quality(), *edges.values())
        if best is None:
            return Outcome(None, "timeout", interrupted=interrupted), upper_bound
        status: Status = "timeout" if edges else "optimal"
        if not edges and self._best_quality() < 0:
            status = "heuristic"  # Below zero the measure is not quasi-convex.
        box, incumbents, record = hull.shortest_box(best), [], -np.inf
        for point, quality in zip(hull.boxes, self._qualities(), strict=True):
            if quality > record:
                record, found = quality, box if point == best else hull.boxes[point]
                incumbents.append(Incumbent(hull.found_at[point], found))
        return Outcome(box, status, None, tuple(incumbents), interrupted=interrupted), upper_bound

    def _qualities(self) -> np.ndarray:
        sizes, weights = np.array(list(self._hull.boxes), dtype=float).reshape(-1, 2).T
        return self._objective.of_sums(sizes, weights)

    def _best(self) -> Point | None:
        return list(self._hull.boxes)[self._qualities().argmax()] if self._hull.boxes else None

    def _best_quality(self) -> float:
        return float(self._qualities().max(initial=-np.inf))

    def _touches_best(self, edge: Edge) -> bool:
        best = self._best()
        return best is None or best in edge or len(self._hull.edges()) == 1

    def _edges(self) -> list[Edge]:
        """A ratio needs one: the line of all points that are as good as the best box."""
        best = self._best()
        if self._pivot is None or best is None:
            return self._hull.edges()
        return [Edge(Point(*self._pivot), best)]

    def _over(self, edge: Edge) -> Envelope:
        envelope = self._hull.envelope
        least, most = (edge.left.size, edge.right.size)
        if self._pivot is not None:
            least, most = 0, envelope.sizes[-1]
        return envelope.between(min(max(float(least), self._least_size), float(most)), float(most))

    def _upper_bound(self, envelope: Envelope) -> float:
        return float(self._objective.of_sums(*envelope).max())

    def _open_edges(self) -> dict[Edge, float]:
        """The edges that may have a better box above them, with an upper bound on its quality."""
        hull = self._hull
        # Without any box yet, a search goes on until it finds one or proves that there is none.
        edges = [edge for edge in self._edges() if not (hull.boxes and hull.is_proven(edge))]
        upper_bounds = {edge: self._upper_bound(self._over(edge)) for edge in edges}
        least = max(self._best_quality(), 0) * (1 + _TOLERANCE) if hull.boxes else -np.inf
        return {edge: most for edge, most in upper_bounds.items() if most > least}

    def _enough(self, span: Edge, along: Fraction) -> float | None:
        """The highest level to which pushing the envelope down would settle all edges of a span."""
        envelope, slope, best = self._over(span), float(along), self._best_quality()
        low = max(corner.weight - slope * corner.size for corner in self._hull.corners())
        high = float((envelope.weights - slope * envelope.sizes).max())
        enough = None
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if self._upper_bound(envelope.below(slope, middle)) < best * (1 - 1e-9):
                low = enough = middle
            else:
                high = middle
        return enough

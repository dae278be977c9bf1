"""The trade-off from the purest subgroup to the widest: the whole hull, or PRIM's way along it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from csd.data.scores import RowScores
from csd.discovery.hull.climbing import Climb
from csd.discovery.hull.corners import Edge, Hull
from csd.discovery.results import Results
from csd.discovery.search import Finding, Search, Stopwatch, counted_rows
from csd.discovery.significance import HeldOut, Rows, estimate
from csd.model.measures import DEFAULT_MEASURE, SizeTimesShift
from csd.model.objectives import Measured, WRAcc, row_sizes
from csd.model.problem import Outcome, Problem, Status
from csd.questions.base import Columns, Question
from csd.questions.discovery import Discovery
from csd.search.heuristics import prim
from csd.search.registry import BASIC_CONSTRAINTS, get_method
from csd.settings import named, typed
from csd.settings.audience import Placeholder
from csd.settings.constraints import declared
from csd.settings.finding import FRONTIER_SECONDS

_EXPONENTS = (1, 0.6, 0.4, 0.25, 0.1)  # Their best rules lie ever nearer to the pure end.
_HEURISTIC_SEARCHES = 50  # About two for each corner.
_SHOWN_CORNERS = 8


class Frontier(Question):
    """The corners by rising size, but for "no rows" and "all rows", unless there is no other."""

    switch = "frontier"
    refuses = ("permutations", "measure")  # Every measure's best rule is on the frontier.
    lacking_words = "finds no frontier"
    hides_held_out_rows = False  # The corners are many looks at one pattern, and get no p-values.
    is_curve = True
    exact_seconds = FRONTIER_SECONDS

    @classmethod
    def for_method(cls, method: str) -> type[Question]:
        return Trajectory if method == "prim" else cls

    def n_searches(self, has_timeout: bool) -> int:
        return 1 if has_timeout else _HEURISTIC_SEARCHES

    def findings(self, state: Discovery) -> Iterator[Finding]:
        """A corner is optimal once the edges on both its sides are proven.

        Until then, its gap is the most nWRAcc by which a subgroup may lie above them.
        """
        search = state.search = replace(state.search, measure=DEFAULT_MEASURE)
        search.check(self.needs)
        stopwatch = Stopwatch()
        table, target = counted_rows(*state.rows)
        objective = WRAcc(target)
        problem = search.pose(table, objective)
        trace = partial(self._corners, state=state, objective=objective, stopwatch=stopwatch)
        yield from search.exactly(problem, stopwatch, trace)

    def _corners(
        self,
        search: Search,
        problem: Problem,
        state: Discovery,
        objective: WRAcc,
        stopwatch: Stopwatch,
    ) -> list[Finding]:
        if refusal := search.refusal(problem):
            return [search.finding(problem, objective, refusal, stopwatch)]
        hull, interrupted = search.hull(problem, objective), False
        try:
            for exponent in _EXPONENTS:
                hull.aim(Measured(objective.target, SizeTimesShift(exponent, "")).for_heuristics())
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
            findings.append(
                search.finding(problem, objective, hull.with_failure(outcome), stopwatch)
            )
        findings[-1] = replace(findings[-1], interrupted=interrupted)
        if gaps and hull.can_prove and not hull.is_infeasible:
            sizes, weights = hull.envelope
            state.ceiling = sizes / sizes[-1], weights / problem.trivial_bound
        return findings

    def hold_out(self, state: Discovery) -> None:
        """Each corner gets the held-out score of the training part's corner of nearest size."""

        def log_share(finding: Finding, rows: Rows) -> float:
            return math.log(max(rows[1].average(finding.subgroup.contains(rows[0])), 1e-300))

        search, training, held = parts = state.split()
        others = {log_share(f, training): f.subgroup for f in self.repeated(parts)}
        scored = cache(lambda size: estimate(search, others[size], training, held))
        for index, finding in enumerate(state.found if others else ()):
            own = log_share(finding, state.rows)
            state.estimates[index] = scored(min(others, key=lambda other: abs(other - own)))

    def deciding(self, state: Discovery) -> list[HeldOut]:
        best = max(range(len(state.found)), key=lambda i: state.found[i].quality, default=0)
        return [state.estimates[best]] if best in state.estimates else []

    def columns(self, state: Discovery, members: list[np.ndarray]) -> Columns:
        target = state.target
        for inside, fields in zip(members, super().columns(state, members), strict=True):
            membership = RowScores(inside, target.sample_weight)
            if target.is_binary:
                fields["recall"] = membership.take(target.values).mean()
            if target.sample_weight is not None:
                fields["weighted_share"] = membership.mean()
            yield fields

    def shown(self, results: Results, pick: int | None) -> list[int]:
        """Both ends, the best by nWRAcc, the pick, and then whichever is furthest from those."""
        reach = np.sqrt([result.share for result in results])  # Small rules differ most.
        best = int(np.argmax([result.nwracc for result in results]))
        shown = {0, best, len(results) - 1, best if pick is None else pick - 1}
        while len(shown) < min(_SHOWN_CORNERS, len(results)):
            distances = np.abs(reach[:, None] - reach[sorted(shown)]).min(axis=1)
            distances[sorted(shown)] = -1
            shown.add(int(distances.argmax()))
        return sorted(shown)

    def comparison(self, search: Search) -> tuple[Question, Search] | None:
        """PRIM's curve, if it can work under the same constraints."""
        if not set(declared(search.constraints)) <= BASIC_CONSTRAINTS:
            return None
        return Trajectory(), Search("prim", search.k, search.constraints)

    def verdict_text(self, state: Discovery, results: Results) -> str:
        opening = f"The frontier has {len(results)} rule{'s' * (len(results) > 1)}"
        if results[0].status == "heuristic":
            method = get_method(state.search.method).label
            proof = f"{method} gives no proof that there are no better ones."
        elif results.ceiling is None:
            proof = "It is proven: no other rule, nor any mix of rules, does better at its size."
        else:
            gap = max(result.gap or 0 for result in results)
            proof = (
                f"Its proof is open: a rule may lie up to {max(gap, 0.001):.3f} nWRAcc above it. "
                f"{named('plot')} shows where, and a longer {named('timeout')} may close it."
            )
        doubt, passed = "", self.passed(state)
        if not passed:
            doubt = "Unconfirmed: no held-out rows test the rules below, so they may be chance. "
        elif not all(passed):
            doubt = "No reliable subgroup: held-out rows do not confirm the best rule by nWRAcc. "
        return f"{doubt}{opening}, from the purest to the widest. {proof}"

    def status_text(self, statuses: set[str]) -> str | None:
        return ""  # The verdict has it.

    def remarks_text(self, state: Discovery, results: Results, pick: int | None) -> list[str]:
        notes = self.proofs_text(state, results)
        if (n_shown := len(self.shown(results, pick))) < len(results):
            notes.insert(0, f"These are {n_shown} of them; {named('json')} lists all.")
        if state.estimates:
            notes.append(
                "'held out' is from a rule of like size, found without the rows it is tested on."
            )
        keep = typed(pick=Placeholder("NUMBER"), save="rule.json")
        notes.append(f"Keep one with {keep}." if pick is None else f"Rule {pick} is picked.")
        return [" ".join(notes)]


class Trajectory(Frontier):
    """What PRIM passes as it peels towards the highest rate."""

    lacking_words = ""

    @classmethod
    def task_name(cls) -> str:
        return "trajectory"

    def n_searches(self, has_timeout: bool) -> int:
        return 1

    def findings(self, state: Discovery) -> Iterator[Finding]:
        search, stopwatch = state.search, Stopwatch()
        search.check()
        table, target = counted_rows(*state.rows)
        objective = WRAcc(target)
        problem = search.pose(table, objective)
        boxes = prim.trajectory(problem, row_sizes(target), **search.options)
        yield from [search.finding(problem, objective, Outcome(x), stopwatch) for x in boxes[::-1]]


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

"""One search from table to subgroup: check, encode, search, verify, decode."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from csd._utils.clocks import cpu_seconds
from csd._utils.parameters import n_threads, seconds, suggestion, whole_number
from csd.data.table import Table
from csd.description.rounding import with_short_bounds
from csd.description.subgroup import Subgroup
from csd.description.wording import brief
from csd.discovery.deadline import Deadline
from csd.discovery.hull.corners import Hull
from csd.discovery.hull.measured import MeasuredSearch
from csd.discovery.verification import subgroup_of, verified_members
from csd.model.box import EMPTY, Box
from csd.model.constraints import contradiction, encode_constraints
from csd.model.encoding import encode
from csd.model.measures import DEFAULT_MEASURE, get_measure
from csd.model.objectives import Imitation, Measured, Objective, row_sizes
from csd.model.problem import Failure, Outcome, Problem, Status
from csd.search.registry import FIRST_CORNERS, METHODS, get_method
from csd.settings import named, typed
from csd.settings.constraints import Constraints, declared
from csd.targets import Target

_OUT_OF_TIME = "the search reached its limit before it found a subgroup"
_ROUNDED = (
    "the weights have too many digits to search exactly at the constraints' limits, so rules that "
    "only just meet them were left out; round the weights for a proof"
)
_CAPABILITY_WORDS = {
    "nominal": "nominal columns",
    "missing": "missing values",
    "numeric": "a numeric target",
    "sample_weight": "sample weights",
    "measure": "the measure",
    "frontier": "the frontier",
    "top": "limits on the overlap of rules",
    "symmetric": "the symmetric dissimilarity",
}


@dataclass(frozen=True)
class Finding:
    """A subgroup and how it was found.

    `quality`, `upper_bound` and `gap` are in the units of the search's objective. Without an
    answer, `found` is false and the subgroup is empty.
    """

    subgroup: Subgroup
    status: Status
    upper_bound: float | None = None
    incumbents: tuple[tuple[float, Subgroup], ...] = ()
    runtime: float = 0.0  # CPU seconds, encoding and child processes included.
    wall_time: float = 0.0
    search_time: float = 0.0  # Seconds on the clock that the timeout uses.
    message: str = ""
    interrupted: bool = False
    found: bool = True
    quality: float = math.nan
    gap: float | None = None
    failure: Failure | None = None
    label: Any = None  # The class, where each class gets a subgroup.

    def failure_text(self) -> str:
        is_late = self.status == "timeout" and not self.failure
        return self.message + f"; try a longer {named('timeout')}" * is_late

    def unproven(self, upper_bound: float | None, why: str) -> "Finding":
        """As the result of a narrower search than the one that has this upper bound."""
        if self.status not in ("optimal", "infeasible"):
            why = self.message
        elif self.found and upper_bound is not None and self.quality >= upper_bound:
            return self
        status = "heuristic" if self.status in ("optimal", "infeasible") else self.status
        gap = upper_bound - self.quality if self.found and upper_bound is not None else None
        return replace(self, status=status, upper_bound=upper_bound, gap=gap, message=why)


_TOO_LATE = Finding(Subgroup(empty=True), "timeout", message=_OUT_OF_TIME, found=False)


class Stopwatch:
    def __init__(self) -> None:
        self._cpu, self._wall = cpu_seconds(), time.perf_counter()

    def cpu(self) -> float:
        return cpu_seconds() - self._cpu

    def wall(self) -> float:
        return time.perf_counter() - self._wall

    def set_to(self, cpu: float, wall: float) -> None:
        self._cpu, self._wall = cpu_seconds() - cpu, time.perf_counter() - wall


@dataclass(frozen=True)
class Search:
    """A method with its settings. Options left out take the registry's defaults."""

    method: str
    k: int | None = None
    constraints: Constraints | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    progress: Callable[[float | None, float | None], None] | None = None  # Quality, upper bound.
    on_rule: Callable[[str], None] | None = None  # With `progress`: Exact's best so far.
    # Answer with the bounds as printed, so that every form of a rule agrees on new rows too.
    rounds_bounds: bool = False
    measure: str | float = DEFAULT_MEASURE
    # For a user's method: pass on a bound that its own rule contradicts, for a study to flag.
    keeps_false_claims: bool = False
    enforces_timeout: bool = True
    # Without one, as in a study, the option `timeout` is for each search, once it is prepared.
    deadline: Deadline | None = None

    @property
    def is_late(self) -> bool:
        return self.deadline is not None and self.deadline.is_over()

    @property
    def has_spare_time(self) -> bool:
        return self.deadline is not None and 0 < self.deadline.seconds_left() < math.inf

    def expect(self, n_searches: float) -> None:
        if self.deadline:
            self.deadline.n_searches = max(n_searches, 1)

    def like_first(self) -> "Search":
        return replace(self, deadline=self.deadline and self.deadline.like_first())

    def find(self, table: Table, target: Target) -> Finding:
        self.check()
        stopwatch = Stopwatch()
        if target.is_constant():
            raise ValueError("the target has only one class among the rows that count")
        if self.is_late:
            return _TOO_LATE
        table, target = counted_rows(table, target)
        objective = self.objective(target)
        return self.solve(self.pose(table, objective), objective, stopwatch)

    def objective(self, target: Target) -> Objective:
        return target.objective(self.measure)

    def check(self, needs: Iterable[str] = ()) -> None:
        """Refuse settings that are invalid, or that the method would have to ignore."""
        method = get_method(self.method)
        if self.k is not None:
            whole_number("k", self.k)
        if not isinstance(self.constraints, Constraints | None):
            raise ValueError(f"constraints must be a csd.Constraints, not {self.constraints!r}")
        for option in self.options:
            if method.is_builtin and option not in method.options:
                hint = suggestion(option, method.options)
                raise ValueError(f"{method.label} has no option {option!r}{hint}")
        for need in [*needs, *declared(self.constraints)]:
            self._require(need)
        if measure := get_measure(self.measure):
            self._require("measure", f" {self.measure!r}")
            if measure.needs_min_size and not (self.constraints and self.constraints.min_size):
                raise ValueError(
                    f"the measure {self.measure!r} needs a {named('min_size')}, as one positive "
                    "row would be best without it"
                )
        # Under a timeout only the child loads a user's method: a fork would lose its threads.
        if method.is_builtin or self.options.get("timeout") is None:
            method.load()

    def pose(self, table: Table, objective: Objective) -> Problem:
        """The problem with this search's constraints, if the method can take its data."""
        n_jobs = self.options.get("n_jobs") if self.method in METHODS else None
        problem, target = encode(table, objective.weights, n_threads(n_jobs)), objective.target
        if not target.is_binary and not isinstance(objective, Imitation):
            self._require("numeric")
        for need, columns in {"nominal": problem.nominal, "missing": problem.has_missing}.items():
            if columns.any():
                self._require(need, f" (column {problem.table.names[columns.argmax()]!r})")
        if target.sample_weight is not None:
            self._require("sample_weight")
        k = None if self.k is None else int(self.k)
        return problem.under(encode_constraints(self.constraints, k, problem, target))

    def solve(self, problem: Problem, objective: Objective, stopwatch: Stopwatch) -> Finding:
        """Run the method on a problem from `pose`."""
        if self.is_late:
            return _TOO_LATE
        run = partial(Search._solve, objective=objective, stopwatch=stopwatch)
        return self.exactly(problem, stopwatch, lambda *inputs: [run(*inputs)])[0]

    def exactly(
        self,
        problem: Problem,
        stopwatch: Stopwatch,
        run: Callable[["Search", Problem], list[Finding]],
    ) -> list[Finding]:
        """Run on its share of the time, and again if a rule misses a limit that was rounded."""
        findings, limits = run(self._timed(stopwatch), problem), problem.constraints
        members = (each.subgroup.contains(problem.table) for each in findings if each.found)
        if not limits.rounded_limits or all(map(limits.hold_exactly, members)):
            return findings
        strict = run(self._timed(stopwatch), problem.under(limits.strict()))
        upper_bound = findings[0].upper_bound if len(findings) == 1 else None
        return [finding.unproven(upper_bound, _ROUNDED) for finding in strict]

    def _timed(self, stopwatch: Stopwatch) -> "Search":
        if self.deadline is None:
            return self
        options = {**self.options, **get_method(self.method).under_deadline}
        return replace(
            self, options=options | {"timeout": self.deadline.take_share(stopwatch.wall())}
        )

    def _solve(self, problem: Problem, objective: Objective, stopwatch: Stopwatch) -> Finding:
        started = stopwatch.wall()
        outcome, bound = self.refusal(problem), None
        if outcome is None and isinstance(objective, Measured):
            outcome, bound = self._run_measured(problem, objective)
        elif outcome is None and self.method not in METHODS:
            outcome, bound = self._run_own(problem, objective, stopwatch)
        elif outcome is None:
            outcome = self._run(problem, objective)
            bound = None if outcome.bound is None else objective.quality_at(outcome.bound)
            if objective.is_worse_than_none(problem, outcome.box):
                outcome = replace(outcome, box=EMPTY)
        if outcome.search_time is None:
            outcome = replace(outcome, search_time=stopwatch.wall() - started)
        return self.finding(problem, objective, outcome, stopwatch, bound)

    def refusal(self, problem: Problem) -> Outcome | None:
        """The outcome, if the constraints plainly contradict each other."""
        if reason := contradiction(problem):
            return Outcome(None, "infeasible", message=f"no subgroup is possible: {reason}")
        return None

    def hull(self, problem: Problem, objective: Objective) -> Hull:
        """A series of this method's searches, under one time limit."""
        method, sizes = get_method(self.method), row_sizes(objective.target)
        options = {**method.options, **self.options}
        limit = seconds("timeout", options.pop("timeout", None))
        search = partial(method.load(), **options)
        if "proof" in method.capabilities:
            return Hull(problem, sizes, get_method(FIRST_CORNERS).load(), search, limit)
        return Hull(problem, sizes, search, None, limit)

    def finding(
        self,
        problem: Problem,
        objective: Objective,
        outcome: Outcome,
        stopwatch: Stopwatch,
        bound: float | None = None,
    ) -> Finding:
        """Verify, decode and measure an answer. `bound` is in the objective's units."""
        message = outcome.message
        quality, gap = math.nan, None
        if outcome.box is None:
            subgroup = answer = Subgroup(empty=True)
            message = message or self._why_no_answer(problem, outcome.status)
        else:
            answer = subgroup_of(problem, outcome.box, self.constraints)
            label = get_method(self.method).label
            quality = objective.quality(verified_members(problem, answer, outcome, label))
            each_alone = problem.constraints.min_excluded > 1
            subgroup = with_short_bounds(answer, problem.table, each_alone)
            if bound is not None:
                # Rounded weights must not put the upper bound a hair beside the quality.
                sound = quality if outcome.status == "optimal" else max(bound, quality)
                if self.method in METHODS or math.isclose(bound, sound, abs_tol=1e-9):
                    bound = sound
                elif not self.keeps_false_claims:
                    raise RuntimeError(f"{label} returned '{answer}', which contradicts its bound")
                gap = bound - quality
        return Finding(
            subgroup=subgroup.rounded() if self.rounds_bounds else subgroup,
            status=outcome.status,
            quality=quality,
            upper_bound=bound,
            gap=gap,
            incumbents=tuple(
                (at, answer if box is outcome.box else subgroup_of(problem, box, self.constraints))
                for at, box in outcome.incumbents
            ),
            runtime=max(stopwatch.cpu() - outcome.startup_time, 0.0),
            wall_time=stopwatch.wall(),
            search_time=outcome.search_time or 0.0,
            message=message,
            interrupted=outcome.interrupted,
            failure=outcome.failure,
            found=outcome.box is not None,
        )

    def _run_measured(self, problem: Problem, objective: Measured) -> tuple[Outcome, float | None]:
        if "proof" not in get_method(self.method).capabilities:
            measure = objective.for_heuristics()
            return self._run(replace(problem, measure=measure), objective), None
        search = MeasuredSearch(self.hull(problem, objective), objective)
        return search.run(self.progress or (lambda quality, bound: None))

    def _run(self, problem: Problem, objective: Objective) -> Outcome:
        method = get_method(self.method)
        options = {**method.options, **self.options}
        if (progress := self.progress) and "proof" in method.capabilities:
            options["progress"] = lambda *weights: progress(
                *(None if w is None else objective.quality_at(w) for w in weights)
            )
            if (on_rule := self.on_rule) and self.method == "exact":
                options["on_box"] = lambda box: on_rule(self._brief(problem, box))
        return method.load()(problem, **options)

    def _brief(self, problem: Problem, box: Box) -> str:
        subgroup = subgroup_of(problem, box, self.constraints)
        return brief(with_short_bounds(subgroup, problem.table, False), problem.table)

    def _run_own(
        self, problem: Problem, objective: Objective, stopwatch: Stopwatch
    ) -> tuple[Outcome, float | None]:
        cpu, wall = stopwatch.cpu(), stopwatch.wall()
        from csd.discovery.own import forms, running

        inputs = forms.Inputs(problem, objective, self.constraints, self.options)
        timed = running.run(get_method(self.method), inputs, self.enforces_timeout)
        if not timed.uses_codes:
            cpu = wall = 0.0
        stopwatch.set_to(cpu + timed.cpu, wall + timed.wall)
        return timed.outcome, timed.bound

    def _require(self, need: str, where: str = "") -> None:
        method = get_method(self.method)
        if need not in method.capabilities:
            able = ", ".join(name for name, other in METHODS.items() if need in other.capabilities)
            what = _CAPABILITY_WORDS.get(need) or named(need)
            raise ValueError(f"{method.label} does not support {what}{where}; these do: {able}")

    def _why_no_answer(self, problem: Problem, status: Status) -> str:
        if status != "infeasible":
            return _OUT_OF_TIME
        names = [] if self.k is None else [typed(k=int(self.k))]
        names += map(named, declared(self.constraints))
        limits = problem.constraints
        if limits.distances or any(quota.name == "tau" for quota in limits.quotas):
            names.append(named("tau"))
        if self.options.get("hook"):
            names.append("the hook")
        return f"no subgroup meets these constraints together: {', '.join(names)}"


def open_end(finding: Finding) -> Iterator[Finding]:
    """End a list before this finding. If its search stopped early, a last entry says so."""
    if finding.interrupted:
        raise KeyboardInterrupt
    if finding.status == "timeout" or finding.failure:
        message = "the search reached its limit before it found a subgroup that stands out"
        if finding.found:
            finding = replace(finding, subgroup=Subgroup(empty=True), quality=math.nan, gap=None)
        yield replace(finding, message=finding.message or message, found=False)


def check_lengths(table: Table, target: Target) -> None:
    if len(target.values) != table.n_rows:
        raise ValueError(
            f"the table has {table.n_rows} rows, but the target has {len(target.values)}: "
            "inconsistent numbers of samples"
        )


def counted_rows(table: Table, target: Target) -> tuple[Table, Target]:
    """Without the rows of sample weight zero, which must not even offer their values as bounds."""
    check_lengths(table, target)
    if target.sample_weight is None or target.sample_weight.all():
        return table, target
    counted = target.sample_weight > 0
    return table.take(counted), target.take(counted)

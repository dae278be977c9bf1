"""The best box with a proof, or at the timeout the best so far with an upper bound on quality."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from csd._utils.extras import require
from csd._utils.parameters import n_threads, seconds
from csd.model.box import Box
from csd.model.encoded_constraints import EncodedConstraints
from csd.model.problem import Outcome, Problem, Report
from csd.search.exact.limits import is_limited
from csd.search.exact.proof import Proof, Stop
from csd.search.exact.schedule import Schedule
from csd.search.tracker import Tracker

# Ahead of a solver, each stage gets this share of the time left, and at most this many seconds.
_RELAXED_SHARE, _RELAXED_SECONDS = 0.25, 30.0


def search(
    problem: Problem,
    *,
    timeout: float | None = 60,
    n_jobs: int = 1,
    progress: Report | None = None,
    known: Iterable[Box] = (),
    enough: int | None = None,
    on_box: Callable[[Box], None] | None = None,
) -> Outcome:
    """Solve under ever more of the constraints, until an optimum meets them all.

    Constraints often do not bind, and the problem without them is easier. Its upper bound holds in
    any case. The constraints that no branch and bound can take go to a solver last.

    The search starts from the best admissible box among the `known` ones. With `enough`, only
    heavier boxes are of interest: it ends once the upper bound is down to that weight, and the
    status then says nothing. `on_box` is shown the best box whenever that has changed.
    """
    deadline, n_jobs = seconds("timeout", timeout), n_threads(n_jobs)
    constraints = problem.constraints
    if constraints.need_solver:
        for module in ("pysat", "ortools"):
            require(module, "solvers", "Exact with these constraints")
    on_features = EncodedConstraints(
        constraints.k, constraints.quotas, 0, constraints.no_lower, constraints.no_upper
    )
    with_limits = replace(
        on_features,
        min_size=constraints.min_size,
        row_limits=constraints.row_limits,
        max_categories=constraints.max_categories,
    )
    tracker = Tracker(problem, progress, known, enough=enough, on_box=on_box)
    interrupted, message, failure = False, "", None

    def prove(limits: EncodedConstraints, gives_way: bool) -> None:
        now = tracker.elapsed()
        share = min(_RELAXED_SHARE * (deadline - now), _RELAXED_SECONDS)
        until = now + share if constraints.need_solver else deadline
        proof = Proof(problem.under(limits), tracker, until, gives_way)
        with suppress(Stop):
            proof.run_heuristics(n_jobs)
            if proof.is_open():
                Schedule(proof, n_jobs).run()

    try:
        if is_limited(problem):
            prove(on_features, gives_way=True)
        if tracker.is_open():
            prove(with_limits, gives_way=False)
        if constraints.need_solver and tracker.is_open() and tracker.elapsed() < deadline:
            solved = _run_solver(tracker, deadline)
            interrupted, message, failure = solved.interrupted, solved.message, solved.failure
    except KeyboardInterrupt:
        interrupted = True
    return replace(tracker.outcome(), interrupted=interrupted, message=message, failure=failure)


def _run_solver(tracker: Tracker, deadline: float) -> Outcome:
    # Sums over rows are one line of an integer program, but a great many clauses.
    constraints = tracker.problem.constraints
    solver = import_module(
        "csd.search.solvers.milp" if constraints.row_limits else "csd.search.solvers.maxsat"
    )
    started = tracker.elapsed()
    outcome: Outcome = solver.search(
        tracker.problem,
        timeout=None if deadline == float("inf") else max(deadline - started, 1e-3),
        progress=tracker.relay,
        start=tracker.box,
    )
    for at, box in (*outcome.incumbents, (outcome.search_time, outcome.box)):
        if isinstance(box, Box):
            tracker.offer(box, started + (at or 0.0))
    tracker.prove(outcome.bound)
    return outcome

"""The best box with a proof, or when time runs out the best so far with a proven bound."""

from dataclasses import replace
from importlib import import_module

from csd._utils.extras import require
from csd._utils.parameters import n_threads, seconds
from csd.model.box import Box
from csd.model.encoded_constraints import EncodedConstraints
from csd.model.problem import Outcome, Problem, Report
from csd.search.exact.pricing import price_row_limits
from csd.search.exact.proof import Proof
from csd.search.tracker import Tracker

# A relaxation gets this share of the time left, and at most this many seconds.
_RELAXED_SHARE, _RELAXED_SECONDS = 0.25, 30.0


def search(
    problem: Problem, *, timeout: float | None = 60, n_jobs: int = 1, progress: Report | None = None
) -> Outcome:
    """Solve under ever more of the constraints, until an optimum meets them all.

    Constraints often do not bind, and the problem without them is far easier. Its bound holds
    in any case. The constraints that the branch and bound cannot take go to a solver last.
    """
    deadline, n_jobs, constraints = (
        seconds("timeout", timeout),
        n_threads(n_jobs),
        problem.constraints,
    )
    if constraints.need_solver:
        for module in ("pysat", "ortools"):
            require(module, "solvers", "Exact with these constraints")
    loosest = EncodedConstraints(
        constraints.k, constraints.quotas, 0, constraints.no_lower, constraints.no_upper
    )
    stages = [loosest, replace(loosest, min_size=constraints.min_size)][
        : 2 if constraints.min_size else 1
    ]
    tracker, interrupted, message = Tracker(problem, progress), False, ""

    def share_of_time() -> float:
        now = tracker.elapsed()
        return now + min(_RELAXED_SHARE * (deadline - now), _RELAXED_SECONDS)

    try:
        for stage in stages:
            is_last = stage is stages[-1] and not constraints.need_solver
            relaxed = problem.under(stage)
            if not tracker.is_settled():
                Proof(relaxed, tracker, deadline if is_last else share_of_time(), n_jobs).run()
        price_row_limits(relaxed, tracker, share_of_time(), n_jobs)
        if constraints.need_solver and not tracker.is_settled() and tracker.elapsed() < deadline:
            solved = _run_solver(tracker, deadline)
            interrupted, message = solved.interrupted, solved.message
    except KeyboardInterrupt:
        interrupted = True
    return replace(tracker.outcome(), interrupted=interrupted, message=message)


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

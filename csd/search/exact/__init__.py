"""The best box with a proof, or when time runs out the best so far with a proven bound."""

from dataclasses import replace
from importlib import import_module

from csd.box import Box
from csd.checks import n_threads, seconds
from csd.problem import Outcome, Problem, Report
from csd.registry import require
from csd.rules import Rules
from csd.search.exact.pricing import price_row_limits
from csd.search.exact.proof import Proof
from csd.search.exact.record import Record

# A relaxation gets this share of the time left, and at most this many seconds.
_RELAXED_SHARE, _RELAXED_SECONDS = 0.25, 30.0


def search(
    problem: Problem, *, timeout: float | None = 60, n_jobs: int = 1, progress: Report | None = None
) -> Outcome:
    """Solve under ever more of the rules, until an optimum meets them all.

    Constraints often do not bind, and the problem without them is far easier. Its bound holds
    in any case. The rules that the branch and bound cannot take go to a solver last.
    """
    deadline, n_jobs, rules = seconds("timeout", timeout), n_threads(n_jobs), problem.rules
    if rules.need_solver:
        for module in ("pysat", "ortools"):
            require(module, "solvers", "Exact with these constraints")
    loosest = Rules(rules.k, rules.quotas, 0, rules.no_lower, rules.no_upper)
    stages = [loosest, replace(loosest, min_size=rules.min_size)][: 2 if rules.min_size else 1]
    record, interrupted, message = Record(problem, progress), False, ""

    def share_of_time() -> float:
        now = record.elapsed()
        return now + min(_RELAXED_SHARE * (deadline - now), _RELAXED_SECONDS)

    try:
        for stage in stages:
            is_last = stage is stages[-1] and not rules.need_solver
            relaxed = replace(problem, rules=stage)
            if not record.is_settled():
                Proof(relaxed, record, deadline if is_last else share_of_time(), n_jobs).run()
        price_row_limits(relaxed, record, share_of_time(), n_jobs)
        if rules.need_solver and not record.is_settled() and record.elapsed() < deadline:
            solved = _run_solver(record, deadline)
            interrupted, message = solved.interrupted, solved.message
    except KeyboardInterrupt:
        interrupted = True
    return replace(record.outcome(), interrupted=interrupted, message=message)


def _run_solver(record: Record, deadline: float) -> Outcome:
    # Sums over rows are one line of an integer program, but a great many clauses.
    rules = record.problem.rules
    solver = import_module("csd.solvers.milp" if rules.row_limits else "csd.solvers.maxsat")
    started = record.elapsed()
    outcome: Outcome = solver.search(
        record.problem,
        timeout=None if deadline == float("inf") else max(deadline - started, 1e-3),
        progress=record.relay,
        start=record.box,
    )
    for at, box in (*outcome.incumbents, (outcome.search_time, outcome.box)):
        if isinstance(box, Box):
            record.offer(box, started + (at or 0.0))
    record.prove(outcome.bound)
    return outcome

"""However a solver ends, the answer is its best box so far and the status is truthful."""

import math
import os
import signal
import time

import numpy as np
import oracle
import pytest
import z3
from solver_cases import SOLVERS, make_case

from csd.data.table import as_table
from csd.model.box import Box, Span
from csd.model.encoding import encode
from csd.search.solvers import smt
from csd.search.solvers.anytime import Reporter, supervise

# The unrestricted box weighs 0, GOOD 2 and BEST 3; all positive rows weigh 5.
PROBLEM = encode(as_table(np.arange(4.0)[:, None]), np.array([2, -4, 3, -1]))
GOOD, BEST = Box({0: Span(0, 0)}), Box({0: Span(2, 2)})


def run(then, timeout=600, progress=None):
    def solve(reporter):
        reporter.offer(GOOD)
        reporter.prove(4)
        then(reporter)

    return supervise(PROBLEM, solve, timeout, progress, [Box()])


def out_of_memory(reporter):
    raise MemoryError


def press_ctrl_c_at(*figures):
    return lambda *report: report == figures and signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(
    ("then", "failure", "message"),
    [
        (lambda reporter: os.kill(os.getpid(), signal.SIGKILL), "crash", "died (signal 9"),
        (out_of_memory, "memory", "out of memory"),
        (lambda reporter: reporter.give_up("too hard"), "no proof", "too hard"),
        (lambda reporter: None, "no proof", "without a proof"),
        (lambda reporter: reporter.offer(Box({0: Span(1, 1)})), "no proof", "without a proof"),
    ],
)
def test_a_solver_that_fails_keeps_its_box_and_bound(then, failure, message):
    outcome = run(then)
    assert (outcome.box, outcome.status, outcome.bound) == (GOOD, "timeout", 4)
    assert message in outcome.message and outcome.failure == failure


def test_ctrl_c_keeps_the_box_and_bound():
    outcome = run(lambda reporter: time.sleep(600), progress=press_ctrl_c_at(2, 4))
    assert (outcome.box, outcome.status, outcome.bound) == (GOOD, "timeout", 4)
    assert outcome.interrupted


def test_the_search_ends_as_soon_as_the_bound_is_met():
    outcome = run(lambda reporter: (reporter.prove(3), reporter.offer(BEST), time.sleep(600)))
    assert (outcome.box, outcome.status, outcome.message) == (BEST, "optimal", "")
    assert [box for _, box in outcome.incumbents] == [GOOD, BEST]


@pytest.mark.parametrize("claim", [1, None])
def test_a_proof_below_a_known_box_is_discarded(claim):
    outcome = run(lambda reporter: reporter.prove(claim))
    assert (outcome.box, outcome.status, outcome.bound) == (GOOD, "timeout", 5)
    assert outcome.failure == "wrong proof"


def test_a_programming_error_is_not_a_timeout():
    with pytest.raises(ZeroDivisionError):
        run(lambda reporter: 1 / 0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("timeout", [0, -1, math.nan, "1"])
def test_bad_timeouts(solver, timeout):
    with pytest.raises(ValueError, match="timeout"):
        SOLVERS[solver](PROBLEM, timeout=timeout)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stop_at_any_time_is_truthful(solver):
    problem = make_case(0, ["min_precision"], n_rows=80, n_values=6)
    optimum = oracle.best_weight(problem)
    for timeout in (1e-6, 0.01, 0.03, 0.1):
        outcome = SOLVERS[solver](problem, timeout=timeout)
        assert optimum <= outcome.bound
        found = None if outcome.box is None else problem.weight(outcome.box)
        assert found is None or (found <= optimum and problem.admits(outcome.box))
        assert outcome.status == ("optimal" if found == outcome.bound else "timeout")


def after_z3(monkeypatch, then):
    """Z3 reports its models as usual, but does `then` instead of giving its verdict."""
    check = z3.Optimize.check
    monkeypatch.setattr(z3.Optimize, "check", lambda self: (check(self), then())[1])


def throw():
    raise z3.Z3Exception("canceled")


@pytest.mark.parametrize(
    ("then", "message"), [(throw, "Z3 failed"), (lambda: z3.unknown, "gave up")]
)
def test_z3_throws_or_gives_up(monkeypatch, then, message):
    after_z3(monkeypatch, then)
    outcome = smt.search(PROBLEM)
    assert (outcome.box, outcome.status, outcome.bound) == (BEST, "timeout", 5)
    assert message in outcome.message


def test_z3_overruns(monkeypatch):
    # The clock is held back until Z3 has its models, so that a slow machine changes nothing.
    start_clock, reporters = Reporter.start_clock, []
    monkeypatch.setattr(Reporter, "start_clock", lambda self: reporters.append(self))
    after_z3(monkeypatch, lambda: (start_clock(*reporters), time.sleep(600)))
    outcome = smt.search(PROBLEM, timeout=0.05)
    assert (outcome.box, outcome.status, outcome.message) == (BEST, "timeout", "")
    assert 0.05 <= outcome.search_time < 600 and outcome.failure is None


def test_no_model_by_the_timeout_gives_the_unrestricted_box(monkeypatch):
    monkeypatch.setattr(z3.Optimize, "check", lambda self: time.sleep(600))
    outcome = smt.search(PROBLEM, timeout=0.01)
    assert (outcome.box, outcome.status, outcome.incumbents) == (Box(), "timeout", ())


def test_the_smt_clock_starts_after_the_formulation(monkeypatch):
    formulate = smt.formulate
    monkeypatch.setattr(smt, "formulate", lambda given: (time.sleep(0.3), formulate(given))[1])
    monkeypatch.setattr(z3.Optimize, "check", lambda self: time.sleep(600))
    started = time.monotonic()
    outcome = smt.search(PROBLEM, timeout=0.1)
    assert time.monotonic() - started >= outcome.search_time + 0.3

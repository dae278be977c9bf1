"""The paper's SMT search, on Z3."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import z3

from csd.description.subgroup import Subgroup
from csd.model.box import EMPTY, Box, Cut, Subset
from csd.model.polishing import tightened
from csd.model.problem import Outcome, Problem, Report
from csd.search.solvers.anytime import Reporter, supervise
from csd.search.solvers.hook import Demands, Variables, is_true, value_in
from csd.search.solvers.smtlib import Encoding

Hook = Callable[[Variables], Any]

_NARROWER = {"single": "one category", "ordinal": "a run of categories"}


def search(
    problem: Problem,
    *,
    timeout: float | None = 2048,
    progress: Report | None = None,
    hook: Hook | None = None,
    categorical: str = "set",
    times_formulation: bool = False,
) -> Outcome:
    """By default the timeout covers optimisation only. `hook` returns the user's Z3 constraints."""
    if hook is not None and not callable(hook):
        raise ValueError(f"hook must be a function of the solver's variables, not {hook!r}")
    encoding = Encoding(problem, categorical, explicit_empty=hook is not None)
    # Until Z3 has a model the answer is the unrestricted box, unless a hook might forbid that.
    known = [] if hook is not None else [Box() if problem.admits(Box()) else EMPTY]
    outcome = supervise(
        problem,
        lambda reporter: _solve(encoding, hook, reporter),
        timeout,
        progress,
        known,
        waits_for_clock=not times_formulation,
    )
    if categorical in _NARROWER and problem.nominal.any() and not outcome.message:
        scope = f"status and bound hold for rules with {_NARROWER[categorical]} per nominal column"
        return replace(outcome, message=scope)
    return outcome


def formulate(encoding: Encoding) -> z3.Optimize:
    """All the work before the optimisation: `formulate(Encoding(problem))`."""
    optimizer = z3.Optimize()
    optimizer.from_string(encoding.text())
    return optimizer


def _solve(encoding: Encoding, hook: Hook | None, reporter: Reporter) -> None:
    problem, optimizer = encoding.problem, formulate(encoding)
    demands = None if hook is None else Demands(encoding, hook)
    if demands:
        optimizer.add(*demands.constraints)
        reporter.adds_empty = False
    read_box = _box_reader(encoding)

    def offer(model: z3.ModelRef) -> None:
        def polish(box: Box) -> Box | Subgroup:
            tight = _tightened(encoding, box)
            return demands.answer(model, problem.normalised(box), tight) if demands else tight

        if not demands or demands.hold_in(model):
            reporter.offer(read_box(model), polish)

    # Z3's default engine stays: on hard problems, its wmax engine reports hardly any models.
    optimizer.set_on_model(offer)
    reporter.start_clock()
    try:
        verdict = optimizer.check()
    except z3.Z3Exception as error:
        reporter.give_up(f"Z3 failed: {error}")
        return
    if verdict == z3.sat:
        model = optimizer.model()
        offer(model)
        lost = sum(value_in(model, objective) for objective in optimizer.objectives())
        reporter.prove(problem.trivial_bound - int(lost))
    elif verdict == z3.unsat:
        reporter.prove(None)
    else:
        reporter.give_up(f"Z3 gave up: {optimizer.reason_unknown()}")


def _box_reader(encoding: Encoding) -> Callable[[z3.ModelRef], Box]:
    problem, features = encoding.problem, range(encoding.problem.n_features)
    bounds = [(z3.Real(f"lb.{j}"), z3.Real(f"ub.{j}")) for j in features]
    flags = [{c: z3.Bool(f"in.{j}.{c}") for c in encoding.flagged_codes(j)} for j in features]

    def cut(model: z3.ModelRef, j: int) -> Cut:
        n_levels = int(problem.n_levels[j])
        inside = {code for code, flag in flags[j].items() if is_true(model, flag)}
        missing = n_levels in inside
        if not encoding.has_bounds(j):
            return Subset(frozenset(inside - {n_levels}), missing)
        low = min(max(math.ceil(value_in(model, bounds[j][0])), 0), n_levels)
        high = max(min(math.floor(value_in(model, bounds[j][1])), n_levels - 1), -1)
        return problem.cut_between(j, low, high, missing)

    def read_box(model: z3.ModelRef) -> Box:
        if encoding.explicit_empty and is_true(model, z3.Bool("box.empty")):
            return EMPTY
        return Box({j: cut(model, j) for j in features})

    return read_box


def _tightened(encoding: Encoding, box: Box) -> Box:
    tight = tightened(encoding.problem, box)
    if encoding.categorical != "ordinal":
        return tight
    runs = {
        feature: cut._replace(codes=frozenset(range(min(cut.codes), max(cut.codes) + 1)))
        for feature, cut in tight.cuts.items()
        if isinstance(cut, Subset) and cut.codes
    }
    # A tighter run can be too long to list, where the categories outside the model's run were not.
    too_long = {j: box.cuts[j] for j, run in runs.items() if not encoding.problem.is_short(j, run)}
    return Box({**tight.cuts, **runs, **too_long}, tight.empty)

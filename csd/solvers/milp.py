"""The appendix's integer program on ranks, solved by CP-SAT, which has no tolerances."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from csd.box import EMPTY, Box
from csd.problem import Outcome, Problem, Report
from csd.solvers.anytime import Reporter, supervise, with_simplest_box
from csd.solvers.formula import Formula
from csd.solvers.propositional import BoxFormula, Style


def search(
    problem: Problem,
    *,
    timeout: float | None = 60,
    progress: Report | None = None,
    start: Box | None = None,
) -> Outcome:
    """The timeout includes the encoding.

    An admissible `start` is the box to beat: the search ends once the bound meets its weight.
    """
    outcome = supervise(
        problem,
        lambda reporter: _solve(problem, reporter),
        timeout,
        progress,
        known=[Box(), EMPTY, *([start] if start else [])],
    )
    return with_simplest_box(problem, outcome)


def _solve(problem: Problem, reporter: Reporter) -> None:
    program = _Program(problem)
    ceiling = program.boxes.ceiling
    reporter.prove(ceiling)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    # The objective is a whole number below 2**53, which a double holds exactly.
    solver.best_bound_callback = lambda lost: reporter.prove(ceiling - max(math.floor(lost), 0))
    status = solver.solve(program.model, _Listener(program.boxes, reporter))
    if status == cp_model.OPTIMAL:
        reporter.offer(_box(program.boxes, solver.response_proto))
        reporter.prove(ceiling - solver.value(program.lost))
    elif status == cp_model.INFEASIBLE:
        reporter.prove(None)
    else:
        reporter.give_up(f"CP-SAT gave up: {solver.status_name(status)} {solver.solution_info()}")


class _Program:
    """The formula's variable n is the model's variable n."""

    def __init__(self, problem: Problem) -> None:
        ladders: list[list[int]] = []

        def ladder(formula: Formula, n_rungs: int) -> list[int]:
            ladders.append(formula.variables(n_rungs))
            return ladders[-1]

        self.boxes = BoxFormula(problem, Style(ladder, lean_rows=True, lean_cuts=False))
        formula = self.boxes.formula
        self.model = model = cp_model.CpModel()
        variables = [model.new_bool_var("") for _ in range(formula.n_variables + 1)]
        # Negative numbers index the negations from the end.
        self._literals = [*variables, *(~variable for variable in reversed(variables[1:]))]
        for rungs in ladders:
            self._add_bound(self._terms(rungs))
        for clause in formula.clauses:
            model.add_bool_or(self._terms(clause))
        for whole, parts in formula.implies_all:
            model.add_bool_and(self._terms(parts.tolist())).only_enforce_if(self._literals[whole])
        for whole, parts in formula.implied_by_all:
            model.add_bool_or(self._terms([whole, *(-parts).tolist()]))
        for coefficients, literals, least in formula.sums:
            model.add(self._sum(literals, coefficients) >= least)
        goals = self.boxes.goals
        self.lost = self._sum([-goal for goal in goals], list(goals.values()))
        model.minimize(self.lost)

    def _add_bound(self, rungs: list[Any]) -> None:
        """An integer bound, counted from the outside, and big-M rows with an epsilon of 1."""
        most = len(rungs)
        bound = self.model.new_int_var(0, most, "")
        for position, is_reached in enumerate(rungs):
            self.model.add(bound + (most - position) * is_reached <= most)
            self.model.add(bound + (position + 1) * is_reached >= position + 1)

    def _terms(self, literals: Iterable[int]) -> list[Any]:
        return [self._literals[literal] for literal in literals]

    def _sum(self, literals: list[int], coefficients: list[int]) -> Any:
        return cp_model.LinearExpr.weighted_sum(self._terms(literals), coefficients)


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, boxes: BoxFormula, reporter: Reporter) -> None:
        super().__init__()
        self._boxes, self._reporter = boxes, reporter

    def on_solution_callback(self) -> None:
        self._reporter.offer(_box(self._boxes, self.response_proto))


def _box(boxes: BoxFormula, response: Any) -> Box:
    return boxes.box(np.array(list(response.solution), dtype=bool))

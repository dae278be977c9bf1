"""The appendix's integer program on ranks, solved by CP-SAT, which has no tolerances."""

import math
from functools import partial
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from csd.model.box import EMPTY, Box
from csd.model.problem import Outcome, Problem, Report
from csd.search.solvers.anytime import Reporter, supervise
from csd.search.solvers.formula import Formula
from csd.search.solvers.propositional import BoxFormula, Style


def search(
    problem: Problem,
    *,
    timeout: float | None = 60,
    progress: Report | None = None,
    start: Box | None = None,
) -> Outcome:
    """The timeout includes the encoding.

    An admissible `start` is the solver's first solution.
    """
    solve = partial(_solve, problem, start)
    return supervise(problem, solve, timeout, progress, [Box(), EMPTY, start], polish=True)


def _solve(problem: Problem, start: Box | None, reporter: Reporter) -> None:
    program = _Program(problem)
    ideal = program.boxes.ideal
    reporter.prove(ideal)
    if start and not start.empty and problem.admits(start):
        program.hint(program.boxes.literals_of(problem.normalised(start)))

    def offer(response: Any) -> None:
        reporter.offer(program.boxes.box(np.array(list(response.solution), dtype=bool)))

    class Listener(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            offer(self.response_proto)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False
    # A full presolve of a table with many distinct values takes longer than most timeouts.
    solver.parameters.max_presolve_iterations = 1
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.symmetry_level = 0
    # The objective is a whole number below 2**53, which a double holds exactly.
    solver.best_bound_callback = lambda lost: reporter.prove(ideal - max(math.floor(lost), 0))
    status = solver.solve(program.model, Listener())
    if status == cp_model.OPTIMAL:
        offer(solver.response_proto)
        reporter.prove(ideal - solver.value(program.lost))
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
        self._variables = [model.new_bool_var("") for _ in range(formula.n_variables + 1)]
        # Writing constraints straight into the model's protocol buffer is far quicker than
        # building them from Python expressions.
        self._new_constraint = model.proto.constraints.add
        for rungs in ladders:
            self._add_bound(rungs)
        for clause in formula.clauses:
            self._new_constraint().bool_or.literals.extend(_references(clause))
        for whole, parts in formula.implies_all:
            constraint = self._new_constraint()
            constraint.enforcement_literal.append(whole)
            constraint.bool_and.literals.extend(_references(parts))
        for whole, parts in formula.implied_by_all:
            self._new_constraint().bool_or.literals.extend([whole, *_references(-parts)])
        for coefficients, literals, least in formula.sums:
            model.add(self._sum(literals, coefficients) >= least)
        goals = self.boxes.goals
        self.lost = self._sum([-goal for goal in goals], list(goals.values()))
        model.minimize(self.lost)

    def hint(self, literals: list[int]) -> None:
        for literal in literals:
            self.model.add_hint(self._variables[abs(literal)], int(literal > 0))

    def _add_bound(self, rungs: list[int]) -> None:
        """An integer variable for a bound's position, tied to its rungs by big-M constraints.

        Position 0 excludes nothing. Rung i is true exactly if the position is at most i.
        """
        most = len(rungs)
        bound = self.model.new_int_var(0, most, "").index
        for position, is_reached in enumerate(rungs):
            for factor, domain in (
                (most - position, [cp_model.INT_MIN, most]),
                (position + 1, [position + 1, cp_model.INT_MAX]),
            ):
                row = self._new_constraint().linear
                row.vars.extend([bound, is_reached])
                row.coeffs.extend([1, factor])
                row.domain.extend(domain)

    def _sum(self, literals: list[int], coefficients: list[int]) -> Any:
        terms = [self._variables[x] if x > 0 else ~self._variables[-x] for x in literals]
        return cp_model.LinearExpr.weighted_sum(terms, coefficients)


def _references(literals: list[int] | np.ndarray) -> list[int]:
    """CP-SAT writes the negation of variable n as -n - 1."""
    array = np.asarray(literals, dtype=np.int64)
    return (array - (array < 0)).tolist()

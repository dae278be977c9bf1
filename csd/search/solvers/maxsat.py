"""Core-guided MaxSAT on PySAT's RC2. The cores found so far give an upper bound on quality."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from csd._utils.parameters import suggestion
from csd.model.box import EMPTY, Box
from csd.model.problem import Outcome, Problem, Report
from csd.search.solvers.anytime import Reporter, supervise
from csd.search.solvers.clauses import all_clauses, spell_out_sums
from csd.search.solvers.formula import FALSE, Formula
from csd.search.solvers.propositional import BoxFormula, Style

# RC2 finds many models on its way, and reading one costs more than finding it. So only every
# n-th is read. Counting them, rather than timing them, keeps a proven answer reproducible.
_MODELS_PER_LOOK = 32


def _chain(formula: Formula, n_rungs: int) -> list[int]:
    rungs = formula.variables(n_rungs)
    formula.clauses += [[-outer, inner] for outer, inner in pairwise(rungs)]
    return rungs


def _one_hot(formula: Formula, n_rungs: int) -> list[int]:
    """The paper's appendix: exactly one variable is true, and its value is the bound."""
    choices, rungs = formula.variables(n_rungs + 1), [FALSE]
    for choice in choices:
        formula.clauses.append([-rungs[-1], -choice])
        rungs.append(-formula.conjunction([-rungs[-1], -choice]))
    formula.clauses.append(choices)
    return rungs[1:-1]


ENCODINGS = {
    "order": Style(_chain, lean_rows=True, lean_cuts=True),
    "appendix": Style(_one_hot, lean_rows=False, lean_cuts=False),
}


def search(
    problem: Problem,
    *,
    timeout: float | None = 60,
    progress: Report | None = None,
    encoding: str = "order",
    start: Box | None = None,
) -> Outcome:
    """The timeout includes the encoding.

    An admissible `start` is the box to beat: the search ends once nothing can be heavier.
    """
    if not isinstance(encoding, str) or encoding not in ENCODINGS:
        hint = suggestion(encoding, ENCODINGS)
        raise ValueError(f"encoding is 'order' or 'appendix', not {encoding!r}{hint}")
    solve = partial(_solve, problem, ENCODINGS[encoding])
    return supervise(problem, solve, timeout, progress, [Box(), EMPTY, start], polish=True)


def _solve(problem: Problem, style: Style, reporter: Reporter) -> None:
    boxes = BoxFormula(problem, style)
    reporter.prove(boxes.ideal)
    solver = _Solver(boxes, reporter)
    if not solver.oracle.solve():
        reporter.prove(None)
        return
    solver.offer_model()
    if boxes.goals:
        if solver.compute() is None:
            reporter.give_up("RC2 stopped without a model")
            return
        solver.offer_model()
    reporter.prove(boxes.ideal - solver.cost)


class _Solver(RC2Stratified):
    """RC2, watched at each call of its SAT solver."""

    def __init__(self, boxes: BoxFormula, reporter: Reporter) -> None:
        formula, goals = boxes.formula, WCNF()
        spell_out_sums(formula)
        for literal, weight in boxes.goals.items():
            goals.append([literal], weight=weight)
        goals.nv = formula.n_variables
        super().__init__(goals, adapt=True, exhaust=True, minz=True)
        self.oracle.append_formula(all_clauses(formula))
        # The SAT solver tries "false" first, which would give needlessly narrow boxes.
        self.oracle.set_phases(list(range(1, formula.n_variables + 1)))
        self._boxes, self._reporter = boxes, reporter
        self._reported_cost = self._n_models = 0
        self.oracle.solve = self._watched(self.oracle.solve)
        self.oracle.solve_limited = self._watched(self.oracle.solve_limited)

    def offer_model(self) -> None:
        truth = np.zeros(self._boxes.formula.n_variables + 1, dtype=bool)
        model = self.oracle.get_model()[: len(truth) - 1]
        truth[1 : len(model) + 1] = np.array(model) > 0
        self._reporter.offer(self._boxes.box(truth))

    def compute_(self) -> bool | None:
        """One level of the stratification, whose model is optimal for the heavier goals."""
        if is_solved := super().compute_():
            self.offer_model()
        return is_solved

    def _watched(self, solve: Callable[..., bool | None]) -> Callable[..., bool | None]:
        def watched(*arguments: Any, **options: Any) -> bool | None:
            if self.cost > self._reported_cost:
                self._reported_cost = self.cost
                self._reporter.prove(self._boxes.ideal - self.cost)
            if is_satisfied := solve(*arguments, **options):
                self._n_models += 1
                if self._n_models % _MODELS_PER_LOOK == 0:
                    self.offer_model()
            return is_satisfied

        return watched

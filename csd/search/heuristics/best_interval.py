"""Beam search whose candidates give one feature its best interval (Mampaey et al., 2012)."""

from csd._utils.parameters import whole_number
from csd.model.problem import Outcome, Problem
from csd.search.heuristics._beam import Beam
from csd.search.heuristics.beam import MAX_WIDTH


def search(problem: Problem, *, width: int = 10) -> Outcome:
    width = whole_number("width", width, most=MAX_WIDTH)
    return Outcome(Beam(problem, width, whole_intervals=True).run())

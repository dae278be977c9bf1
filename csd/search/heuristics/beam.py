"""Beam search whose candidates move one bound of a box."""

from csd._utils.parameters import n_threads, whole_number
from csd.model.problem import Outcome, Problem
from csd.search.heuristics._beam import Beam

MAX_WIDTH = 10_000


def search(problem: Problem, *, width: int = 10, n_jobs: int = 1) -> Outcome:
    width = whole_number("width", width, most=MAX_WIDTH)
    return Outcome(Beam(problem, width, whole_intervals=False, n_threads=n_threads(n_jobs)).run())

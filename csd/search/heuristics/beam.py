"""Beam search whose candidates move one bound of a box."""

from csd._utils.parameters import n_threads, whole_number
from csd.model.problem import Outcome, Problem
from csd.search.heuristics._beam import Beam
from csd.search.heuristics.guided_beam import GuidedBeam

MAX_WIDTH = 10_000
_NONE_FOUND = (
    "Beam found no subgroup that meets the constraints, though one may exist; "
    "loosen them, or use Exact, which can tell"
)


def search(problem: Problem, *, width: int = 10, n_jobs: int = 1) -> Outcome:
    """The paper's search, or for a measure or limits on rows the guided one."""
    width, n_jobs = whole_number("width", width, most=MAX_WIDTH), n_threads(n_jobs)
    if problem.measure is None and not problem.constraints.row_limits:
        return Outcome(Beam(problem, width, whole_intervals=False, n_threads=n_jobs).run())
    box = GuidedBeam(problem, width).run()
    return Outcome(box, message=_NONE_FOUND if box is None else "")

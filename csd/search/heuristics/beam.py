"""Beam search whose candidates move one bound of a box."""

from collections.abc import Callable

from csd._utils.parameters import n_threads, whole_number
from csd.model.problem import Outcome, Problem
from csd.search.heuristics._beam import Beam
from csd.search.heuristics.guided_beam import GuidedBeam

MAX_WIDTH = 10_000
_NONE_FOUND = (
    "Beam found no subgroup that meets the constraints, though one may exist; "
    "loosen them, or use Exact, which can tell"
)


def search(
    problem: Problem,
    *,
    width: int = 10,
    n_jobs: int = 1,
    checkpoint: Callable[[], None] | None = None,
) -> Outcome:
    """The paper's search, or for a measure or limits on rows the guided one.

    It ends early, with its best box so far, if `checkpoint` raises a TimeoutError.
    """
    width, n_jobs = whole_number("width", width, most=MAX_WIDTH), n_threads(n_jobs)
    is_plain = problem.measure is None and not problem.constraints.row_limits
    beam = Beam(problem, width, False, n_jobs) if is_plain else GuidedBeam(problem, width)
    try:
        box = beam.run(checkpoint)
    except TimeoutError:
        box = beam.best()
    return Outcome(box, message=_NONE_FOUND if box is None else "")

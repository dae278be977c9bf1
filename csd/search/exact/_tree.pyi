from collections.abc import Callable

from csd.model.problem import Problem
from csd.search.exact._binning import Binning
from csd.search.exact._walk import Walk

class Tree(Walk):
    uses: list[int]
    def __init__(
        self, problem: Problem, checkpoint: Callable[[], None], binning: Binning | None = None
    ) -> None: ...

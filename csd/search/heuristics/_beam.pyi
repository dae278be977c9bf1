from collections.abc import Callable

from csd.model.box import Box
from csd.model.problem import Problem

class Beam:
    def __init__(
        self, problem: Problem, width: int, whole_intervals: bool, n_threads: int = 1
    ) -> None: ...
    def run(self, checkpoint: Callable[[], None] | None = None) -> Box: ...
    def best(self) -> Box: ...

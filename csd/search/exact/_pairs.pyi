from collections.abc import Callable

from csd.model.problem import Problem

SUM_BITS: int

class PairSearch:
    work: int
    def __init__(
        self, problem: Problem, first: int, floor: int, checkpoint: Callable[[], None]
    ) -> None: ...
    def passing(self, seconds: list[int], most_nodes: int) -> list[int]: ...
